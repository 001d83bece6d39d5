"""Where the executables are."""

import shutil
from importlib import metadata
from pathlib import Path


def find_executable(name: str = "veribox") -> str | None:
    """The one installed with this package, even if its folder is not on the PATH, or else the PATH's."""
    try:
        files = metadata.files("veribox") or []
    except metadata.PackageNotFoundError:
        files = []
    installed = (Path(file.locate()) for file in files if file.name in (name, f"{name}.exe"))
    return next((str(path.resolve()) for path in installed if path.is_file()), None) or shutil.which(name)
