"""What the coordinator and the workers both need before they can start."""

from veribox._executable import find_executable


class ClusterError(RuntimeError):
    """The cluster, the model or an option cannot be used."""


def executable() -> str:
    path = find_executable()
    if path is None:
        raise ClusterError("the veribox executable is not installed")
    return path
