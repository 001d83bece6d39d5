"""The option `json`, where the package reads the result from a file of its own and writes the user's as a copy."""

import os
from collections.abc import Iterable, Mapping
from pathlib import Path


def prepare_copy(options: Mapping[str, object], model_files: Iterable[str | os.PathLike[str]]) -> None:
    """Raises `OSError` now, not after the search, if the copy cannot be written or would replace another file."""
    if not options.get("json"):
        return
    copy = Path(str(options["json"]))
    named = [value for key, value in options.items() if key != "json" and isinstance(value, str | os.PathLike)]
    if any(os.path.realpath(other) == os.path.realpath(copy) for other in [*named, *model_files]):
        raise OSError(f"cannot write {copy}: this run needs that file for something else")
    copy.touch()
