"""Runs on a Dask worker, and keeps veribox processes from one order to the next, with their prepared models."""

import subprocess
import tempfile
import threading
from contextlib import suppress

from veribox.cluster._setup import executable

# A process that has had no order for this many seconds is ended, since its run is probably over.
PATIENCE = 30.0


class Process:
    """Each order and each reply is its length on a line, and then its bytes. It ends with its input."""

    def __init__(self) -> None:
        command = [executable(), "--internal-slice"]
        # A pipe that nobody reads would fill up with the log.
        self._errors = tempfile.TemporaryFile()  # noqa: SIM115
        self._child = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=self._errors)

    def carry_out(self, order: bytes) -> bytes:
        assert self._child.stdin is not None
        assert self._child.stdout is not None
        with suppress(OSError, ValueError):
            self._child.stdin.write(b"%d\n%b" % (len(order), order))
            self._child.stdin.flush()
            length = int(self._child.stdout.readline())
            if len(reply := self._child.stdout.read(length)) == length:
                return reply
        raise RuntimeError(self.end())

    def end(self) -> str:
        """Returns what it had to say."""
        with self._errors:
            with suppress(OSError):
                self._child.communicate()
            status = self._child.wait()
            self._errors.seek(0)
            return self._errors.read().decode(errors="replace") or f"veribox ended with status {status}"


_idle: dict[Process, threading.Timer] = {}
_lock = threading.Lock()


def _end_if_idle(process: Process) -> None:
    with _lock:
        is_idle = _idle.pop(process, None) is not None
    if is_idle:
        process.end()


def carry_out(order: bytes) -> bytes:
    with _lock:
        process, timer = _idle.popitem() if _idle else (None, None)
    if timer is not None:
        timer.cancel()
    process = process or Process()
    reply = process.carry_out(order)
    timer = threading.Timer(PATIENCE, _end_if_idle, [process])
    timer.daemon = True
    with _lock:
        _idle[process] = timer
    timer.start()
    return reply
