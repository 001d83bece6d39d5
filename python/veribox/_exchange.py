"""What both Pyomo interfaces do around a run of the solver."""

import json
import logging
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pyomo.common.errors import ApplicationError
from pyomo.core.base.block import BlockData
from pyomo.environ import SOSConstraint

DESCRIPTION = "A global optimizer whose answers are proofs"

logger = logging.getLogger("pyomo.solvers")


def ordered_set_members(model: Any) -> list[Any]:
    """The writer must be told to keep these. It drops one that appears nowhere else, and so joins its neighbours."""
    sets = model.component_data_objects(SOSConstraint, active=True) if isinstance(model, BlockData) else []
    return [member for own in sets if own.level == 2 for member in own.get_variables() if not member.fixed]


def read_result(path: Path, options: Mapping[str, Any], log: str) -> dict[str, Any]:
    """Also writes the user's copy, and passes the solver's warnings on."""
    text = path.read_text(encoding="utf-8") if path.exists() else ""
    if not text:
        raise ApplicationError(f"veribox wrote no result: {log}")
    if options.get("json"):
        Path(options["json"]).write_text(text, encoding="utf-8")
    result: dict[str, Any] = json.loads(text)
    for line in result["message"].splitlines():
        if line.startswith("warning: "):
            logger.warning("veribox: %s", line.removeprefix("warning: "))
    return result
