"""How many cores a run may use, and sharing its work among them."""

import os
import pickle
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from contextvars import ContextVar
from functools import partial
from typing import Any, TypeVar

from depm_geo.parallel.blas import single_threaded_blas
from depm_geo.parallel.workers import WorkerPool

T = TypeVar("T")
U = TypeVar("U")

_cores: ContextVar[int | None] = ContextVar("cores", default=None)
_pool: ContextVar[WorkerPool | None] = ContextVar("pool", default=None)
_unpacked = threading.local()  # geometries cannot be shared by the threads of a Dask worker
_ITEMS_AHEAD = 4  # for each worker, so that one slow item leaves none idle


def core_count() -> int:
    """The number of cores that the current work may use."""
    if limit := _cores.get():
        return limit
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


@contextmanager
def using_cores(cores: int | None) -> Iterator[None]:
    """Use at most so many cores in the block; None keeps the present number.

    The block owns any worker processes that start in it, and they end with it. A block inside
    another with the same number of cores shares the outer one's workers.
    """
    cores = cores or core_count()
    if cores == core_count() and _pool.get() is not None:
        yield
        return
    with single_threaded_blas(), closing(WorkerPool()) as pool:
        cores_before, pool_before = _cores.set(cores), _pool.set(pool)
        try:
            yield
        finally:
            _cores.reset(cores_before)
            _pool.reset(pool_before)


def map_in_threads(work: Callable[[T], U], items: Iterable[T]) -> list[U]:
    """The result of `work` for each item, from several threads.

    This suits work on arrays, during which NumPy, SciPy and GEOS let other threads run.
    """
    items = list(items)
    if min(core_count(), len(items)) < 2:
        return [work(item) for item in items]
    threads = ThreadPoolExecutor(core_count(), initializer=_cores.set, initargs=(1,))
    try:
        with single_threaded_blas():
            return list(threads.map(work, items))
    finally:
        threads.shutdown(cancel_futures=True)


def map_in_processes(
    work: Callable[[T], U], items: Sequence[T], scheduler: str | None = None
) -> Iterator[U]:
    """The result of `work` for each item, from worker processes or the Dask `scheduler`'s cluster.

    Only a few items are out at a time, so results never pile up. `work` may hold much data: each
    worker unpacks it once.
    """
    if scheduler:
        yield from _map_on_cluster(work, items, scheduler)
    elif (pool := _pool.get()) is not None:
        yield from _map_on_pool(work, items, pool)
    else:
        with closing(WorkerPool()) as own_pool:
            yield from _map_on_pool(work, items, own_pool)


def _map_on_pool(work: Callable[[T], U], items: Sequence[T], pool: WorkerPool) -> Iterator[U]:
    workers = min(core_count(), len(items))
    if workers < 2 or not pool.start(workers):
        yield from map(work, items)
        return
    submit = partial(pool.submit, _do_one_item, core_count() // workers, _pack(work))
    for future in _submitted_ahead(submit, items, _ITEMS_AHEAD * workers):
        yield pool.result(future)


def _map_on_cluster(work: Callable[[T], U], items: Sequence[T], address: str) -> Iterator[U]:
    from depm_geo.parallel.cluster import cluster_at

    with cluster_at(address) as cluster:
        packed_work = cluster.send_once(_pack(work))

        def submit(item: T) -> Any:  # Dask would look inside a bare tuple for tasks
            return cluster.submit(partial(_do_one_item, 1, item=item), packed_work)

        ahead = _ITEMS_AHEAD * max(cluster.thread_count(), 2)
        for future in _submitted_ahead(submit, items, ahead):
            yield cluster.result(future)


def _submitted_ahead(submit: Callable[[T], U], items: Iterable[T], count: int) -> Iterator[U]:
    """Each item's future, in order, with `count` later items already submitted."""
    futures: deque[U] = deque()
    for item in items:
        futures.append(submit(item))
        if len(futures) > count:
            yield futures.popleft()
    while futures:
        yield futures.popleft()


def _pack(work: Callable[[T], U]) -> bytes:
    import cloudpickle

    return cloudpickle.dumps(work)


def _do_one_item(cores: int, packed_work: bytes, item: Any) -> Any:
    """This runs in a worker, which keeps the work unpacked for its next item."""
    if getattr(_unpacked, "packed_work", None) != packed_work:
        _unpacked.work = pickle.loads(packed_work)
        _unpacked.packed_work = packed_work
    with using_cores(cores):
        return _unpacked.work(item)
