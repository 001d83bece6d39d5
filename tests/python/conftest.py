import json
import os
from pathlib import Path

import pytest

from support import ROOT, run


@pytest.fixture(scope="session", autouse=True)
def _solver_on_path():
    """Builds the executable of this checkout and puts it first on the PATH."""
    # The command's tests build it too. A plain `cargo build` has other features, and would compile everything again.
    output = run("cargo", "test", "--test", "command", "--no-run", "--message-format=json", cwd=ROOT)
    built = [message for message in map(json.loads, output.splitlines()) if message.get("executable")]
    [executable] = [message["executable"] for message in built if message["target"]["name"] == "veribox"]
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PATH", str(Path(executable).parent), prepend=os.pathsep)
        patch.delenv("veribox_options", raising=False)
        yield
