"""The Pyomo solver: Pyomo's own interface to AMPL solvers, plus the time limit and the proof."""

import json
import sys
from itertools import count, takewhile
from pathlib import Path
from typing import Any

from pyomo.common.errors import ApplicationError
from pyomo.common.tempfiles import TempfileManager
from pyomo.core.kernel.block import IBlock
from pyomo.environ import SolverFactory
from pyomo.solvers.plugins.solvers.ASL import ASL

from veribox._executable import find_executable
from veribox._proof import proof_from_json
from veribox._result_copy import prepare_copy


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

    def solve(self, model: Any, **keywords: Any) -> Any:
        self._model = model
        try:
            return super().solve(model, **keywords)
        finally:
            self._model = None

    def create_command_line(self, executable: str, problem_files: list[str]) -> Any:
        command = super().create_command_line(executable, problem_files)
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
        text = self._json_path.read_text(encoding="utf-8")
        if not text:
            raise ApplicationError(f"veribox wrote no result: {self._log}")
        if self.options.get("json"):
            Path(self.options["json"]).write_text(text, encoding="utf-8")
        proof = proof_from_json(json.loads(text), self._variables())
        if proof.status == "error" and self._load_solutions:
            # Pyomo would raise too, but without the reason.
            raise ApplicationError(proof.message)
        results.solver.message = proof.message.replace("\n", "; ")
        results.problem.lower_bound = proof.lower_bound
        results.problem.upper_bound = proof.upper_bound
        # Ordinary assignment would make the proof a section, which `results.write()` cannot print.
        vars(results)["proof"] = proof
        return results

    def _variables(self) -> list[Any]:
        """In the order of the .nl file. A model that was given as a file has none."""
        if self._smap_id is None:
            return []
        is_kernel = isinstance(self._model, IBlock)
        symbol_maps = getattr(self._model, "._symbol_maps") if is_kernel else self._model.solutions.symbol_map
        by_symbol = symbol_maps[self._smap_id].bySymbol
        return [by_symbol[symbol] for symbol in takewhile(by_symbol.__contains__, (f"v{index}" for index in count()))]


SolverFactory.register("veribox", doc="A global optimizer whose answers are proofs")(Veribox)
