"""The solver for `pyomo.contrib.solver`."""

import datetime
import io
import subprocess
import time
from pathlib import Path
from typing import Any

from pyomo.common.config import ConfigValue
from pyomo.common.errors import ApplicationError
from pyomo.common.fileutils import Executable
from pyomo.common.tee import TeeStream
from pyomo.common.tempfiles import TempfileManager
from pyomo.common.timing import HierarchicalTimer
from pyomo.contrib.solver.common.base import Availability, SolverBase
from pyomo.contrib.solver.common.config import BranchAndBoundConfig
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.util import NoDualsError, NoOptimalSolutionError, NoReducedCostsError, NoSolutionError
from pyomo.contrib.solver.solvers.asl_sol_reader import ASLSolFileSolutionLoader, parse_asl_sol_file
from pyomo.core.staleflag import StaleFlagManager
from pyomo.repn.plugins.nl_writer import NLWriter

from veribox._exchange import DESCRIPTION, ordered_set_members, read_result
from veribox._executable import find_executable
from veribox._proof import proof_from_json
from veribox._result_copy import prepare_copy

# By result code.
TERMINATIONS = {
    **dict.fromkeys([0, 1], TerminationCondition.convergenceCriteriaSatisfied),
    200: TerminationCondition.provenInfeasible,
    **dict.fromkeys([300, 350], TerminationCondition.unbounded),
    **dict.fromkeys([400, 470], TerminationCondition.minStepLength),
    **dict.fromkeys([401, 471], TerminationCondition.interrupted),
    **dict.fromkeys([402, 472], TerminationCondition.maxTimeLimit),
    **dict.fromkeys([404, 474], TerminationCondition.iterationLimit),
    **dict.fromkeys([405, 475], TerminationCondition.objectiveLimit),
    **dict.fromkeys([410, 480], TerminationCondition.unknown),
}
# The settings that are options of the same name.
SHARED_SETTINGS = ["time_limit", "threads", "rel_gap", "abs_gap"]


class Config(BranchAndBoundConfig):
    def __init__(self, *arguments: Any, **keywords: Any) -> None:
        super().__init__(*arguments, **keywords)
        self.declare("executable", ConfigValue(domain=Executable, description="If not the one of this package."))
        self.get("symbolic_solver_labels").set_default_value(True)
        self.get("symbolic_solver_labels").reset()


class Loader(ASLSolFileSolutionLoader):
    """The solutions are numbered from 0, best first. Only the first has duals."""

    def __init__(self, sol: Any, written: Any, model: Any, result: dict[str, Any]) -> None:
        super().__init__(sol, written, model)
        self._result = result
        self._chosen: int | None = None

    def get_number_of_solutions(self) -> int:
        return len(self._result["solutions"])

    def get_solution_ids(self) -> list[int]:
        return list(range(self.get_number_of_solutions()))

    def _set_solution_id(self, solution_id: int | None) -> int | None:
        if solution_id is not None and solution_id not in self.get_solution_ids():
            raise ValueError(f"there is no solution {solution_id!r}")
        previous, self._chosen = self._chosen, solution_id
        return previous

    def _point(self) -> list[float]:
        if not self._result["solutions"]:
            raise NoSolutionError(f"{NoSolutionError()}\n{self._result['message']}")
        point: list[float] = self._result["solutions"][self._chosen or 0]["point"]
        return point

    def _has_duals(self) -> bool:
        return not self._chosen and self._result["duals"] is not None

    def load_vars(self, vars_to_load: Any = None) -> None:
        self._sol_data.primals = self._point()
        super().load_vars(vars_to_load)

    def get_vars(self, vars_to_load: Any = None) -> Any:
        self._sol_data.primals = self._point()
        return super().get_vars(vars_to_load)

    def get_duals(self, cons_to_load: Any = None) -> Any:
        if not self._has_duals():
            raise NoDualsError()
        return super().get_duals(cons_to_load)

    def get_reduced_costs(self, vars_to_load: Any = None) -> Any:
        if not self._has_duals():
            raise NoReducedCostsError()
        return super().get_reduced_costs(vars_to_load)

    def load_import_suffixes(self) -> None:
        if self._chosen:
            self._collect_and_clear_import_suffixes()
        else:
            # The .sol file alone says which suffixes there are, so missing duals are no error here.
            ASLSolFileSolutionLoader(self._sol_data, self._nl_info, self._pyomo_model).load_import_suffixes()


class Veribox(SolverBase):
    """The results also have the attribute `proof`."""

    CONFIG = Config()

    def available(self) -> Any:
        return Availability.FullLicense if _executable(self.config) else Availability.NotFound

    def version(self) -> tuple[int, ...] | None:
        executable = _executable(self.config)
        printed = executable and subprocess.run([executable, "-v"], capture_output=True, text=True, check=True).stdout
        return tuple(map(int, printed.split()[1].split("."))) if printed else None

    def solve(self, model: Any, **keywords: Any) -> Any:
        results, start = Results(), time.perf_counter()
        results.timing_info.start_timestamp = datetime.datetime.now(datetime.timezone.utc)
        config = self.config(value=keywords, preserve_implicit=True)
        timer = config.timer = config.timer or HierarchicalTimer()
        StaleFlagManager.mark_all_as_stale()
        with TempfileManager.new_context() as files:
            if config.working_dir is not None:
                Path(config.working_dir).mkdir(parents=True, exist_ok=True)
            folder = files.mkdtemp(prefix="veribox", dir=config.working_dir, delete=config.working_dir is None)
            nl = Path(folder, "model.nl")
            timer.start("write_nl_file")
            written = _write(model, nl, config.symbolic_solver_labels)
            timer.stop("write_nl_file")
            timer.start("subprocess")
            result, results.solver_log = _run(nl, config)
            timer.stop("subprocess")
            is_strict = config.load_solutions or config.raise_exception_on_nonoptimal_result
            if not nl.with_suffix(".sol").exists() or (result["status"] == "error" and is_strict):
                raise ApplicationError(result["message"])
            with nl.with_suffix(".sol").open(encoding="utf-8") as sol:
                results.solution_loader = Loader(parse_asl_sol_file(sol), written, model, result)
        _describe(results, result, written)
        results.solver_name, results.solver_config = self.name, config
        results.timing_info.timer, results.timing_info.wall_time = timer, time.perf_counter() - start
        if config.raise_exception_on_nonoptimal_result and results.solution_status != SolutionStatus.optimal:
            raise NoOptimalSolutionError()
        if config.load_solutions:
            results.solution_loader.load_solution()
        return results


def _executable(config: Any) -> str | None:
    return find_executable() if config.executable is None else config.executable.path()


def _write(model: Any, nl: Path, has_names: bool) -> Any:
    """Without Pyomo's presolve and scaling, so that the proof is about the model and in its variables."""
    with (
        nl.open("w", encoding="utf-8", newline="\n") as text,
        nl.with_suffix(".row").open("w", encoding="utf-8") as rows,
        nl.with_suffix(".col").open("w", encoding="utf-8") as columns,
    ):
        return NLWriter().write(
            model,
            text,
            rows,
            columns,
            symbolic_solver_labels=has_names,
            export_nonlinear_variables=ordered_set_members(model) or None,
            linear_presolve=False,
            scale_model=False,
            skip_trivial_constraints=False,
        )


def _run(nl: Path, config: Any) -> tuple[dict[str, Any], str]:
    """Gives the JSON result and the log."""
    executable = _executable(config)
    if executable is None:
        raise ApplicationError("the executable veribox was not found")
    shared = {name: config[name] for name in SHARED_SETTINGS if config[name] is not None}
    options = {**shared, **config.solver_options.value()}
    prepare_copy(options, [nl])
    words = [f"{key}={value}" for key, value in [*options.items(), ("json", nl.with_suffix(".json"))]]
    log = io.StringIO()
    with TeeStream(log, *config.tee) as tee:
        subprocess.run([executable, nl, "-AMPL", *words], stdout=tee.STDOUT, stderr=tee.STDERR, check=False)
    return read_result(nl.with_suffix(".json"), options, log.getvalue()), log.getvalue()


def _describe(results: Any, result: dict[str, Any], written: Any) -> None:
    proof = proof_from_json(result, written.variables, written.constraints)
    results.declare("proof", ConfigValue(proof, description="What veribox has proved."))
    results.solver_version = tuple(map(int, result["solver"].split()[1].split(".")))
    results.extra_info.solver_message = proof.message.replace("\n", "; ")
    results.termination_condition = TERMINATIONS.get(result["code"], TerminationCondition.error)
    if proof.solutions:
        is_optimal = proof.status in ("optimal", "optimal_tol")
        results.solution_status = SolutionStatus.optimal if is_optimal else SolutionStatus.feasible
    if written.objectives:
        results.incumbent_objective = proof.solutions[0].objective if proof.solutions else None
        results.objective_bound = proof.upper_bound if result["sense"] == "maximize" else proof.lower_bound


SolverFactory.register("veribox", legacy_name="veribox_v2", doc=DESCRIPTION)(Veribox)
