"""Calls veribox-check on a certificate."""

import os
import subprocess
from dataclasses import dataclass

from veribox._executable import find_executable


class CertificateError(ValueError):
    """The checker has refused a certificate. The message names the step that fails."""


@dataclass(frozen=True)
class Verdict:
    """What an accepted certificate proves. `message` also says of which objective and which reading of the numbers."""

    lower_bound: float
    upper_bound: float
    message: str


def check(certificate: str | os.PathLike[str], model: str | os.PathLike[str] | None = None) -> Verdict:
    """`model` is an .nl file. By default it is the copy that the solver has kept beside the certificate."""
    executable = find_executable("veribox-check")
    if executable is None:
        raise FileNotFoundError("veribox-check is neither installed with this package nor on the PATH")
    files = [f"{os.fspath(certificate)}.model.nl" if model is None else model, certificate]
    ended = subprocess.run([executable, *files], capture_output=True, encoding="utf-8", errors="replace", check=False)
    if ended.returncode != 0:
        raise CertificateError(ended.stderr.strip() or f"veribox-check ended with status {ended.returncode}")
    fields = dict(line.split(": ", 1) for line in ended.stdout.splitlines())
    return Verdict(float(fields["lower_bound"]), float(fields["upper_bound"]), ended.stdout.strip())
