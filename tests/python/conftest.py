import json
import os
from pathlib import Path

import pytest

from support import ROOT, run


@pytest.fixture(scope="session", autouse=True)
def _solver_on_path():
    """Builds the executable of this checkout and puts it first on the PATH."""
    messages = map(json.loads, run("cargo", "build", "--message-format=json", cwd=ROOT).splitlines())
    [executable] = [message["executable"] for message in messages if message.get("executable")]
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PATH", str(Path(executable).parent), prepend=os.pathsep)
        patch.delenv("veribox_options", raising=False)
        yield
