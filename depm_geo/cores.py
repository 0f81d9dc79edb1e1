"""Sharing work among the machine's cores."""

import os
import pickle
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, partial
from typing import Any, TypeVar

T = TypeVar("T")
U = TypeVar("U")

_limit: ContextVar[int | None] = ContextVar("cores", default=None)
_unpacked = threading.local()  # geometries cannot be shared by the threads of a Dask worker
_pools: set[Any] = set()
_AHEAD = 4  # items out for each worker, so that one slow item leaves none idle


def available() -> int:
    affinity = getattr(os, "sched_getaffinity", None)
    return _limit.get() or (len(affinity(0)) if affinity else os.cpu_count()) or 1


@cache
def _libraries() -> Any:
    import scipy.linalg  # noqa: F401  (it brings a BLAS of its own, which must be found too)
    from threadpoolctl import ThreadpoolController

    # Once it has freed so large a block, glibc keeps smaller ones for reuse (mallopt(3)). Else
    # each temporary array gets fresh pages, which takes a fifth of the time of kriging.
    bytes(31_000_000)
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


def in_processes(
    work: Callable[[T], U], items: Sequence[T], scheduler: str | None = None
) -> Iterator[U]:
    """The results in order, from this machine's cores or from a Dask cluster.

    Only a few items are out at a time, so results never pile up. `work` may hold much data: each
    worker unpacks it once.
    """
    if scheduler:
        yield from _on_cluster(work, items, scheduler)
    elif (workers := min(available(), len(items))) < 2:
        yield from map(work, items)
    else:
        with _pool(workers) as pool:
            start = partial(pool.submit, _do, available() // workers, _packed(work))
            yield from (future.result() for future in _ahead(start, items, _AHEAD * workers))


def _on_cluster(work: Callable[[T], U], items: Sequence[T], address: str) -> Iterator[U]:
    from depm_geo.cluster import cluster_at

    with cluster_at(address) as cluster:
        packed = cluster.shared(_packed(work))

        def start(item: T) -> Any:  # Dask would look inside a bare tuple for tasks
            return cluster.submit(partial(_do, 1, item=item), packed)

        yield from map(cluster.result, _ahead(start, items, _AHEAD * max(cluster.threads(), 2)))


def _ahead(start: Callable[[T], U], items: Iterable[T], count: int) -> Iterator[U]:
    """Each item's `start`, called so many items before it is given."""
    started: deque[U] = deque()
    for item in items:
        started.append(start(item))
        if len(started) > count:
            yield started.popleft()
    while started:
        yield started.popleft()


@contextmanager
def _pool(workers: int) -> Iterator[Any]:
    """loky's workers do not run the user's script again, so that needs no `__main__` guard."""
    from loky import get_reusable_executor

    pool = get_reusable_executor(workers, timeout=300, initializer=serve, initargs=(os.getpid(),))
    _pools.add(pool)
    try:
        yield pool
    except BaseException:
        dismiss_workers()
        raise


def dismiss_workers() -> None:
    """To free their memory. Otherwise they wait for more work for some minutes."""
    while _pools:
        _pools.pop().shutdown(kill_workers=True)


def _packed(work: Callable[[T], U]) -> bytes:
    import cloudpickle

    return cloudpickle.dumps(work)


def _do(cores: int, packed: bytes, item: Any) -> Any:
    if getattr(_unpacked, "packed", None) != packed:
        _unpacked.packed, _unpacked.work = packed, pickle.loads(packed)
    with limited(cores):
        return _unpacked.work(item)


def serve(parent: int) -> None:
    """Ctrl-C is for the parent. If that is killed it cannot stop its workers, so each watches."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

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
