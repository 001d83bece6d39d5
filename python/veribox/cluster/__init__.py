"""Spreads one model over a Dask cluster. It needs `pip install "veribox[cluster]"`.

A Dask scheduler runs any code that it is sent, so use only one that strangers cannot reach.
"""

import json
import os
import shutil
import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from veribox._result_copy import prepare_copy
from veribox.cluster._relay import run
from veribox.cluster._setup import ClusterError

__all__ = ["ClusterError", "solve"]


def solve(
    model: str | os.PathLike[str],
    options: Mapping[str, object] | None = None,
    *,
    scheduler: str | None = None,
    workers: int | None = None,
) -> dict[str, Any]:
    """Solves an .nl file, and returns what the option `json` would write.

    `options` are those of the command. `scheduler` is the address of a running Dask scheduler. Without it, `workers`
    processes are started on this machine, by default one for each core. Ctrl-C ends the search with a result.
    Raises `ClusterError` if the cluster, the model or an option cannot be used.
    """
    options = dict(options or {})
    prepare_copy(options, [f"{os.fspath(model)}{extension}" for extension in ("", ".nl", ".nl.gz")])
    copy = options.pop("json", None)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "result.json")
        words = [f"{key}={value}" for key, value in {**options, "json": path}.items()]
        status = run(["--", os.fspath(model), *words], scheduler, workers)
        if not path.exists():
            raise ClusterError(f"veribox ended with status {status} and no result")
        if copy:
            shutil.copyfile(path, str(copy))
        result: dict[str, Any] = json.loads(path.read_text(encoding="utf-8"))
    if result["status"] == "error":
        raise ClusterError(result["message"])
    return result
