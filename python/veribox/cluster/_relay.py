"""Carries the coordinator's orders to Dask workers, and their replies back.

The coordinator is the veribox executable. It alone splits, merges and keeps account, so nothing that goes wrong here
can make a result untrue. `src/cluster/link.rs` describes the pipes.
"""

import signal
import subprocess
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from importlib.util import find_spec
from queue import SimpleQueue
from typing import IO, Any

from veribox.cluster._setup import ClusterError, executable

ORDER_MARK = b"\0"
# Seconds between two counts of the workers.
CENSUS_INTERVAL = 1.0


def worker_task() -> Callable[[bytes], bytes]:
    """The scheduler unpickles each task, and may lack this package.

    A nested function is pickled with its code. So that one names nothing of the package until it runs on a worker.
    """

    def carry_out(order: bytes) -> bytes:
        from veribox.cluster import _worker

        return _worker.carry_out(order)

    return carry_out


def run(arguments: Sequence[str], scheduler: str | None, workers: int | None) -> int:
    """Runs veribox with these arguments on a cluster, and returns its exit status."""
    if scheduler is not None and workers is not None:
        raise ClusterError("give either a scheduler or a number of workers")
    if workers is not None and workers < 1:
        raise ClusterError(f"the number of workers must be at least 1, not {workers}")
    if find_spec("distributed") is None:
        raise ClusterError('Dask is not installed: pip install "veribox[cluster]"')
    command = [executable(), "--internal-coordinate", *arguments]
    # The coordinator searches by itself until the workers are there, and small models end before that.
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as coordinator:
        assert coordinator.stdin is not None
        assert coordinator.stdout is not None
        relay = Relay(coordinator.stdin, coordinator.stdout)
        with relay.hanging_up_on_signals():
            relay.serve(scheduler, workers)
    return coordinator.returncode


@contextmanager
def connected(scheduler: str | None, workers: int | None) -> Iterator[Any]:
    """A Dask client. Dask is imported late, since that takes a while."""
    from dask.system import CPU_COUNT
    from distributed import Client, LocalCluster

    with ExitStack() as stack:
        try:
            target = scheduler or stack.enter_context(
                LocalCluster(
                    n_workers=workers or CPU_COUNT,
                    threads_per_worker=1,
                    host="127.0.0.1",
                    dashboard_address=None,
                    # Even without a dashboard the scheduler opens an HTTP port, which must not be a fixed one.
                    scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
                )
            )
            client = stack.enter_context(Client(target, set_as_default=False))
        except (OSError, ValueError, RuntimeError) as error:
            raise ClusterError(f"cannot use {scheduler or 'a local cluster'}: {error}") from error
        yield client


class Relay:
    def __init__(self, to_coordinator: IO[bytes], from_coordinator: IO[bytes]) -> None:
        self._to_coordinator = to_coordinator
        self._from_coordinator = from_coordinator
        self._outbox: SimpleQueue[bytes | None] = SimpleQueue()
        self._is_over = threading.Event()
        self._client: Any = None
        # Dask cancels a task whose future is dropped.
        self._futures: set[Any] = set()

    def serve(self, scheduler: str | None, workers: int | None) -> None:
        """Returns when the coordinator has ended. If the cluster cannot be used, it ends as if interrupted."""
        threads = [threading.Thread(target=self._listen), threading.Thread(target=self._speak)]
        for thread in threads:
            thread.start()
        try:
            with connected(scheduler, workers) as self._client:
                while not self._is_over.is_set():
                    self._outbox.put(b"slots %d\n" % self._count_slots())
                    self._is_over.wait(CENSUS_INTERVAL)
        finally:
            self._hang_up()
            for thread in threads:
                thread.join()

    @contextmanager
    def hanging_up_on_signals(self) -> Iterator[None]:
        with ExitStack() as stack:
            if threading.current_thread() is threading.main_thread():
                for number in (signal.SIGINT, signal.SIGTERM):
                    stack.callback(signal.signal, number, signal.signal(number, lambda *_: self._hang_up()))
            yield

    def _hang_up(self) -> None:
        """Makes the coordinator write its answer and end."""
        self._outbox.put(None)

    def _count_slots(self) -> int:
        """Without a scheduler there are none, and the coordinator searches by itself."""
        try:
            return sum(self._client.nthreads().values()) if self._client.status == "running" else 0
        except (OSError, RuntimeError, AttributeError):
            return 0

    def _speak(self) -> None:
        with suppress(OSError), self._to_coordinator:
            while (message := self._outbox.get()) is not None:
                self._to_coordinator.write(message)
                self._to_coordinator.flush()

    def _listen(self) -> None:
        try:
            for line in self._from_coordinator:
                if line.startswith(ORDER_MARK):
                    ticket, length = map(int, line.removeprefix(ORDER_MARK).split())
                    self._submit(ticket, self._from_coordinator.read(length))
                else:
                    # A log that cannot be printed must not cost the answer.
                    with suppress(OSError, ValueError):
                        print(line.decode(errors="replace"), end="", file=sys.stdout, flush=True)
        finally:
            self._is_over.set()

    def _submit(self, ticket: int, order: bytes) -> None:
        try:
            future = self._client.submit(worker_task(), order, key=f"veribox-{ticket}")
            self._futures.add(future)
            future.add_done_callback(partial(self._deliver, ticket))
        except Exception as error:
            self._report_loss(ticket, error)

    def _deliver(self, ticket: int, future: Any) -> None:
        try:
            reply = future.result()
            self._outbox.put(b"done %d %d\n%b" % (ticket, len(reply), reply))
        except Exception as error:
            self._report_loss(ticket, error)
        self._futures.discard(future)

    def _report_loss(self, ticket: int, error: Exception) -> None:
        reason = " ".join(f"{type(error).__name__}: {error}".split())
        self._outbox.put(b"lost %d %b\n" % (ticket, reason.encode(errors="replace")))
