"""Where the solver executable is."""

import shutil
from importlib import metadata
from pathlib import Path


def find_executable() -> str | None:
    """The one installed with this package, even if its folder is not on the PATH, or else the PATH's."""
    try:
        files = metadata.files("veribox") or []
    except metadata.PackageNotFoundError:
        files = []
    installed = (Path(file.locate()) for file in files if file.name in ("veribox", "veribox.exe"))
    return next((str(path.resolve()) for path in installed if path.is_file()), None) or shutil.which("veribox")
