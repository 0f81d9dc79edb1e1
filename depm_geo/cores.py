"""Sharing work among the machine's cores."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from typing import Any, TypeVar

T = TypeVar("T")
U = TypeVar("U")

_limit: ContextVar[int | None] = ContextVar("cores", default=None)


def available() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return _limit.get() or (len(affinity(0)) if affinity else os.cpu_count()) or 1


@cache
def _libraries() -> Any:
    import scipy.linalg  # noqa: F401  (it brings a BLAS of its own, which must be found too)
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController()


@contextmanager
def limited(cores: int | None) -> Iterator[None]:
    """Use at most so many cores. BLAS gets one, as its rounding depends on its threads."""
    token = _limit.set(cores or _limit.get())
    try:
        with _libraries().limit(limits=1, user_api="blas"):
            yield
    finally:
        _limit.reset(token)


def in_threads(work: Callable[[T], U], items: Iterable[T]) -> list[U]:
    """For work on arrays, during which NumPy, SciPy and GEOS let other threads run."""
    items = list(items)
    if min(available(), len(items)) < 2:
        return [work(item) for item in items]
    pool = ThreadPoolExecutor(available(), initializer=_limit.set, initargs=(1,))
    try:
        with limited(None):
            return list(pool.map(work, items))
    finally:
        pool.shutdown(cancel_futures=True)


def in_processes(work: Callable[[T], U], items: Sequence[T]) -> Iterator[U]:
    """The results in order, each as soon as it is ready.

    joblib's workers do not run the user's script again, so that needs no `__main__` guard.
    """
    workers = min(available(), len(items))
    if workers < 2:
        return map(work, items)
    from joblib import Parallel, delayed

    run = Parallel(
        workers,
        return_as="generator",
        max_nbytes=None,
        batch_size=1,
        initializer=_end_with,
        initargs=(os.getpid(),),
    )
    return run(delayed(_with_cores)(available() // workers, work, item) for item in items)


def _end_with(parent: int) -> None:
    """A parent that is killed cannot stop its workers, so each watches for that itself."""

    def watch() -> None:
        if sys.platform == "win32":  # where an orphan keeps its parent's number
            import _winapi

            handle = _winapi.OpenProcess(_winapi.SYNCHRONIZE, False, parent)
            _winapi.WaitForSingleObject(handle, _winapi.INFINITE)
        else:
            while os.getppid() == parent:
                time.sleep(0.5)
        os._exit(1)

    threading.Thread(target=watch, daemon=True).start()


def _with_cores(cores: int, work: Callable[[T], U], item: T) -> U:
    with limited(cores):
        return work(item)
