"""Work on somebody's Dask cluster."""

import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Future, wait
from contextlib import contextmanager
from threading import Thread
from typing import Any

from depm_geo.errors import InputError

_PATIENCE_S = 10  # for the scheduler to answer
_WORKERS_S = 120  # for a worker to join


class Cluster:
    """A connection to a Dask scheduler, from `cluster_at`."""

    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address

    def thread_count(self) -> int:
        return sum(self._client.nthreads().values())

    def send_once(self, data: bytes) -> Any:
        """A stand-in for an argument of many tasks, so that it is sent only once."""
        return self._client.submit(bytes, data, pure=False)

    def submit(self, work: Callable[..., Any], *arguments: Any) -> Any:
        return self._client.submit(work, *arguments, pure=False)

    def result(self, future: Any) -> Any:
        """Wait for the task, and then fetch its result, however long the download takes.

        Dask would wait for ever for workers that have all gone, even during the download. So
        another thread waits, while this one watches the workers.
        """
        outcome: Future[Any] = Future()

        def fetch() -> None:
            try:
                outcome.set_result(future.result())
            except BaseException as error:
                outcome.set_exception(error)

        Thread(target=fetch, daemon=True).start()
        workers_last_seen = time.monotonic()
        while not wait([outcome], timeout=1).done:
            if self.thread_count():
                workers_last_seen = time.monotonic()
            elif time.monotonic() - workers_last_seen > _WORKERS_S:
                raise ConnectionError("no workers are left")
        return outcome.result()

    def check_workers(self) -> None:
        """Another version could give other numbers from the same seed."""
        try:
            self._client.wait_for_workers(1, timeout=_WORKERS_S)
        except TimeoutError:
            raise InputError(
                f"The cluster at {self._address} has no workers.\nStart some."
            ) from None
        found = self._client.get_versions(packages=["depm_geo"])
        for name in ("depm_geo", "numpy"):
            own = found["client"]["packages"][name]
            if other := {str(w["packages"].get(name)) for w in found["workers"].values()} - {own}:
                raise InputError(
                    f"Workers at {self._address} have {name} {min(other)}, not {own}.\n"
                    "Install the same versions there."
                )


@contextmanager
def cluster_at(address: str) -> Iterator[Cluster]:
    """Connect for the length of the block. Failing to, or losing the cluster, is an InputError."""
    try:
        from distributed import Client, KilledWorker
        from distributed.client import ClosedClientError
    except ImportError:
        raise InputError(
            "--scheduler needs Dask, which is not installed.\nInstall depm-geo with its extra "
            '"cluster", or leave out --scheduler to use this machine.'
        ) from None
    try:
        client: Any = Client(address, timeout=_PATIENCE_S, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}).\nCheck the address, such as "
            "tcp://HOST:8786, or leave out --scheduler to use this machine."
        ) from None
    try:
        with client:
            cluster = Cluster(client, address)
            cluster.check_workers()
            yield cluster
    except (CancelledError, KilledWorker, ClosedClientError, OSError) as error:
        cause = str(error).partition("\n")[0] or type(error).__name__
        raise InputError(
            f"The cluster at {address} was lost before the work was done ({cause}).\nStart it "
            "again, or leave out --scheduler to use this machine."
        ) from None
