"""What the solver has proved, keyed by Pyomo variables."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from pyomo.common.collections import ComponentMap


class Box(Mapping[Any, tuple[float, float]]):
    """Maps each variable that the solver saw to its lower and upper end in the box.

    `kind` is "unique" (proved to hold exactly one root or local minimizer), "feasible" (proved to hold a feasible
    point) or "unknown".
    """

    def __init__(self, kind: str, sides: Sequence[Sequence[float | str]], positions: Mapping[Any, int]) -> None:
        self.kind = kind
        self._sides = sides
        self._positions = positions

    def __getitem__(self, variable: Any) -> tuple[float, float]:
        lower, upper = self._sides[self._positions[variable]]
        return float(lower), float(upper)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._positions)

    def __len__(self) -> int:
        return len(self._positions)

    def __eq__(self, other: object) -> bool:
        # Mapping's own comparison hashes the keys, and Pyomo variables have no hash.
        return isinstance(other, Box) and (self.kind, ComponentMap(self)) == (other.kind, ComponentMap(other))

    def __repr__(self) -> str:
        sides = ", ".join(f"{variable}: [{lower}, {upper}]" for variable, (lower, upper) in self.items())
        return f"<{self.kind} box {sides}>"


@dataclass(frozen=True)
class Solution:
    """A point that is feasible exactly ("proved") or to "tolerance". `values` maps each variable to its value."""

    objective: float
    feasibility: str
    values: Mapping[Any, float]

    def load(self) -> None:
        """Gives the model's variables these values."""
        for variable, value in self.values.items():
            variable.set_value(value, skip_validation=True)


@dataclass(frozen=True)
class Conflict:
    """Constraints and bounds that are proved to admit no point together."""

    constraints: list[Any]
    lower_bounds: list[Any]
    """The variables whose lower bounds take part."""
    upper_bounds: list[Any]
    sos: list[float]
    """The `sosno` of each ordered set that takes part."""
    objective: bool
    """Whether the objective's domain takes part."""
    irreducible: bool
    """Whether each part is known to be needed."""


@dataclass(frozen=True)
class Proof:
    """Under every status but "error", the optimum lies between the bounds and every global minimizer lies in a box."""

    status: str
    """One of "optimal", "optimal_tol", "infeasible", "cutoff", "unbounded", "limit", "interrupted" and "error"."""
    lower_bound: float
    upper_bound: float
    witness: Box | None
    """A box that holds an exactly feasible point, if one is proved."""
    boxes: list[Box]
    message: str
    solutions: list[Solution] = field(default_factory=list)
    """Best first, and as many as the option `solutions` allows."""
    conflict: Conflict | None = None
    """For an infeasible model, with the option `iis`."""
    certificate: tuple[float, float] | None = None
    """With the option `certificate`: the lower and the upper bound that its file proves."""


def proof_from_json(result: Mapping[str, Any], variables: Sequence[Any], constraints: Sequence[Any]) -> Proof:
    """`variables` and `constraints` are in the order of the .nl file, or empty if the model was given as a file."""
    positions = ComponentMap((variable, position) for position, variable in enumerate(variables))
    certified = result.get("certificate")
    return Proof(
        status=result["status"],
        lower_bound=float(result["lower_bound"]),
        upper_bound=float(result["upper_bound"]),
        witness=None if result["witness"] is None else Box("feasible", result["witness"], positions),
        boxes=[Box(box["kind"], box["x"], positions) for box in result["boxes"]],
        message=result["message"],
        solutions=[
            Solution(
                float(own["objective"]), own["feasibility"], ComponentMap(zip(variables, own["point"], strict=False))
            )
            for own in result["solutions"]
        ],
        conflict=result["conflict"] and _conflict(result["conflict"], variables, constraints),
        certificate=certified and (float(certified["lower_bound"]), float(certified["upper_bound"])),
    )


def _conflict(lists: Mapping[str, Any], variables: Sequence[Any], constraints: Sequence[Any]) -> Conflict:
    def members(name: str, components: Sequence[Any]) -> list[Any]:
        return [components[index] if components else index for index in lists[name]]

    return Conflict(
        constraints=members("rows", constraints),
        lower_bounds=members("lower_bounds", variables),
        upper_bounds=members("upper_bounds", variables),
        sos=lists["sos"],
        objective=lists["objective"],
        irreducible=lists["irreducible"],
    )
