"""A global optimizer whose answers are proofs.

Importing this package registers the solver with Pyomo and with `pyomo.contrib.solver`.
`SolverFactory("veribox").solve(model)` then returns results whose attribute `proof` is a `Proof`.
"""

from pyomo.version import version_info

from veribox import _pyomo as _pyomo
from veribox._check import CertificateError, Verdict, check
from veribox._proof import Box, Conflict, Proof, Solution
from veribox._stand_in import in_place_of

# Earlier releases lay `pyomo.contrib.solver` out differently.
if version_info >= (6, 11):
    from veribox import _pyomo_v2 as _pyomo_v2

__all__ = ["Box", "CertificateError", "Conflict", "Proof", "Solution", "Verdict", "check", "in_place_of"]
