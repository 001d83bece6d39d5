"""The Pyomo solver: Pyomo's own interface to AMPL solvers, plus the time limit and the proof."""

import os
import sys
from itertools import count, takewhile
from pathlib import Path
from typing import Any

from pyomo.common.errors import ApplicationError
from pyomo.common.tempfiles import TempfileManager
from pyomo.core.kernel.block import IBlock
from pyomo.environ import SolverFactory, TerminationCondition
from pyomo.solvers.plugins.solvers.ASL import ASL

from veribox._exchange import DESCRIPTION, ordered_set_members, read_result
from veribox._executable import find_executable
from veribox._proof import Proof, proof_from_json
from veribox._result_copy import prepare_copy

# By result code. Pyomo itself takes every limit for one on iterations.
TERMINATIONS = {
    **dict.fromkeys([401, 471], TerminationCondition.userInterrupt),
    **dict.fromkeys([402, 472], TerminationCondition.maxTimeLimit),
    **dict.fromkeys([405, 475], TerminationCondition.minFunctionValue),
    **dict.fromkeys([410, 480], TerminationCondition.resourceInterrupt),
}


class Veribox(ASL):
    _timelimit: float | None

    def __init__(self, *, scheduler: str | None = None, workers: int | None = None, **keywords: Any) -> None:
        """With a Dask scheduler's address or a number of local workers, the search runs on a cluster."""
        super().__init__(**{"type": "veribox", **keywords})
        self.options.solver = "veribox"
        cluster = {"scheduler": scheduler, "workers": workers}
        self._cluster_flags = [f"--{name}={value}" for name, value in cluster.items() if value is not None]

    def _default_executable(self) -> str | None:
        return find_executable()

    def warm_start_capable(self) -> bool:
        return True

    def solve(self, model: Any, *, warmstart: bool = False, **keywords: Any) -> Any:
        """The variables' values are always offered as a start, whatever `warmstart` says."""
        if not isinstance(model, str):
            keywords.setdefault("symbolic_solver_labels", True)
        if members := ordered_set_members(model):
            keywords["export_nonlinear_variables"] = [*(keywords.get("export_nonlinear_variables") or []), *members]
        self._model = model
        try:
            return super().solve(model, **keywords)
        finally:
            self._model = None

    def create_command_line(self, executable: str, problem_files: list[str]) -> Any:
        command = super().create_command_line(executable, problem_files)
        # The arguments hold all the options, so the user's own variable need not make way for them.
        variable = f"{self.options.solver}_options"
        command.env[variable] = os.environ.get(variable, "")
        if self._timelimit is not None:
            # Ahead of the user's options, so that an explicit time_limit wins.
            command.cmd.insert(command.cmd.index("-AMPL") + 1, f"time_limit={self._timelimit}")
            # The solver keeps the limit itself. Pyomo would kill it a second later, even while it reads the model.
            self._timelimit = None
        prepare_copy(self.options, problem_files)
        # The proof is read from a fresh file, never from one that an earlier run may have left.
        self._json_path = Path(TempfileManager.create_tempfile(suffix=".veribox.json"))
        command.cmd.append(f"json={self._json_path}")
        if self._cluster_flags:
            command.cmd[:1] = [sys.executable, "-m", "veribox.cluster", *self._cluster_flags]
        return command

    def process_output(self, rc: int) -> Any:
        results = super().process_output(rc)
        result = read_result(self._json_path, self.options, self._log)
        variables = self._components("v")
        proof = proof_from_json(result, variables, self._components("c"))
        if proof.status == "error" and self._load_solutions:
            # Pyomo would raise too, but without the reason.
            raise ApplicationError(proof.message)
        results.solver.message = proof.message.replace("\n", "; ")
        if result["code"] in TERMINATIONS:
            results.solver.termination_condition = TERMINATIONS[result["code"]]
        results.problem.lower_bound, results.problem.upper_bound = _usual_bounds(proof, result["sense"])
        if proof.conflict:
            # The suffix iis needs values beside it. These leave the model as it is.
            for index, variable in enumerate(variables):
                results.solution(0).variable.setdefault(f"v{index}", {})["Value"] = variable.value
        # Ordinary assignment would make the proof a section, which `results.write()` cannot print.
        vars(results)["proof"] = proof
        return results

    def _components(self, letter: str) -> list[Any]:
        """The variables ("v") or constraints ("c") in the order of the .nl file. A model given as a file has none."""
        if self._smap_id is None:
            return []
        is_kernel = isinstance(self._model, IBlock)
        symbol_maps = getattr(self._model, "._symbol_maps") if is_kernel else self._model.solutions.symbol_map
        by_symbol = symbol_maps[self._smap_id].bySymbol
        return [
            by_symbol[symbol] for symbol in takewhile(by_symbol.__contains__, (f"{letter}{index}" for index in count()))
        ]


def _usual_bounds(proof: Proof, sense: str | None) -> tuple[float, float]:
    """As other solvers give them: a point that is feasible to tolerance bounds the optimum too."""
    lower, upper = proof.lower_bound, proof.upper_bound
    if not proof.solutions or proof.solutions[0].feasibility == "proved":
        return lower, upper
    reached = min(max(proof.solutions[0].objective, lower), upper)
    return (reached, upper) if sense == "maximize" else (lower, reached)


SolverFactory.register("veribox", doc=DESCRIPTION)(Veribox)
