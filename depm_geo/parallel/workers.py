"""The worker processes of one run, on this machine.

They come from loky, whose workers do not run the user's script again. So that script needs no
`__main__` guard, even on Windows.
"""

import gc
import multiprocessing
import os
import signal
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import BrokenExecutor, Future
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from typing import Any

from depm_geo.errors import InputError
from depm_geo.messages import note

_MOST_ON_WINDOWS = 60  # it cannot wait on more processes at once
# Python would look for modules in the current folder first, and so run a user's own select.py.
_SAFE_PATH = "PYTHONSAFEPATH"
_WORKER_ENVIRONMENT = {_SAFE_PATH: "1", "OPENBLAS_NUM_THREADS": "1"}
_environment_lock = threading.Lock()


class WorkerPool:
    """Processes that start when they are first needed, and last until `close`."""

    def __init__(self) -> None:
        self._executor: Any = None
        self._can_start = _may_have_workers()

    def start(self, count: int) -> bool:
        """Start so many workers, unless they are there already. False if none can be had."""
        if self._executor is None and self._can_start:
            try:
                self._start_workers(count)
            except (OSError, ImportError, NotImplementedError, BrokenExecutor) as error:
                self.close()
                self._can_start = False
                cause = str(error).partition("\n")[0]
                note(f"No worker process can be started ({cause}), so the work is done in turn.")
        return self._executor is not None

    def _start_workers(self, count: int) -> None:
        from loky import ProcessPoolExecutor

        if sys.platform == "win32":
            count = min(count, _MOST_ON_WINDOWS)
        with _safe_path_for_children():
            self._executor = ProcessPoolExecutor(
                count,
                initializer=_set_up_worker,
                initargs=(os.getpid(),),
                env=_WORKER_ENVIRONMENT,
            )
            trial = self._executor.submit(os.getpid)  # the first task starts the processes
        trial.result()

    def submit(self, work: Callable[..., Any], *arguments: Any) -> Future[Any]:
        with _explaining_a_lost_worker():
            return self._executor.submit(work, *arguments)

    def result(self, future: Future[Any]) -> Any:
        with _explaining_a_lost_worker():
            return future.result()

    def close(self) -> None:
        if self._executor is not None:
            self._executor.shutdown(kill_workers=True)
            self._executor = None


def _may_have_workers() -> bool:
    if multiprocessing.current_process().daemon:  # such as a worker of a multiprocessing.Pool
        return False
    # In a program with Python built in, such as a GIS, this is the path of that program.
    return "python" in Path(sys.executable or "").name.lower()


@contextmanager
def _safe_path_for_children() -> Iterator[None]:
    """loky also starts processes that track its resources. Those take our own environment."""
    with _environment_lock:
        before = os.environ.get(_SAFE_PATH)
        os.environ[_SAFE_PATH] = "1"
        try:
            yield
        finally:
            if before is None:
                del os.environ[_SAFE_PATH]
            else:
                os.environ[_SAFE_PATH] = before


@contextmanager
def _explaining_a_lost_worker() -> Iterator[None]:
    from loky.process_executor import TerminatedWorkerError

    try:
        yield
    except TerminatedWorkerError:
        raise InputError(
            "A worker process was ended before its work was done, perhaps for lack of memory.\n"
            "Run it again with fewer --workers, or a larger --cell-size."
        ) from None


def _set_up_worker(parent: int) -> None:
    """Leave Ctrl-C to the parent. If that is killed it cannot stop its workers, so each watches."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_parent, args=(parent,), daemon=True).start()
    # loky takes any great growth in memory after the first task for a leak.
    import_module("depm_geo.api")
    gc.freeze()  # spares the garbage collector from looking through all that the libraries hold


def _exit_with_parent(parent: int) -> None:
    if sys.platform == "win32":  # where an orphan keeps its parent's number
        import _winapi

        handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
        _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
    else:
        while os.getppid() == parent:
            time.sleep(0.5)
    os._exit(1)
