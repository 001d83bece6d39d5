"""What the solver has proved, keyed by Pyomo variables."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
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
class Proof:
    """Under every status but "error", the optimum lies between the bounds and every global minimizer lies in a box."""

    status: str
    """One of "optimal", "optimal_tol", "infeasible", "unbounded", "limit", "interrupted" and "error"."""
    lower_bound: float
    upper_bound: float
    witness: Box | None
    """A box that holds an exactly feasible point, if one is proved."""
    boxes: list[Box]
    message: str


def proof_from_json(result: Mapping[str, Any], variables: Sequence[Any]) -> Proof:
    """`variables` are in the order of the .nl file."""
    positions = ComponentMap((variable, position) for position, variable in enumerate(variables))
    return Proof(
        status=result["status"],
        lower_bound=float(result["lower_bound"]),
        upper_bound=float(result["upper_bound"]),
        witness=None if result["witness"] is None else Box("feasible", result["witness"], positions),
        boxes=[Box(box["kind"], box["x"], positions) for box in result["boxes"]],
        message=result["message"],
    )
