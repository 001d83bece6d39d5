"""A global optimizer whose answers are proofs.

Importing this package registers the solver with Pyomo. `SolverFactory("veribox").solve(model)` then returns results
whose attribute `proof` is a `Proof`.
"""

from veribox import _pyomo as _pyomo
from veribox._proof import Box, Proof

__all__ = ["Box", "Proof"]
