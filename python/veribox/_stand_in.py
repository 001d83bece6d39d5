"""Lets tools that accept only some solvers' names call veribox."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from pyomo.environ import SolverFactory

from veribox._exchange import DESCRIPTION
from veribox._pyomo import Veribox


@contextmanager
def in_place_of(*names: str) -> Iterator[None]:
    """Within the block, `SolverFactory` gives veribox for each of these names, in every thread."""
    with ExitStack() as afterwards:
        for name in names:
            if name in SolverFactory:
                register_again = SolverFactory.register(name, doc=SolverFactory.doc(name))
                afterwards.callback(register_again, SolverFactory.get_class(name))
            afterwards.callback(SolverFactory.unregister, name)
            SolverFactory.register(name, doc=DESCRIPTION)(Veribox)
        yield
