"""A second process that loads the plotting libraries while the first analyses, and then shares its
work. Threads would not do, as importing and drawing keep the interpreter to themselves."""

import gc
import os
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from importlib import import_module
from typing import Any, TypeVar

from depm_geo.cores import available, limited, serve

T = TypeVar("T")

_MOST_CELLS = 2_000_000
_helper: ContextVar[Any] = ContextVar("helper", default=None)


def load(*modules: str) -> None:
    """Import them, and spare the garbage collector from walking through all that they hold."""
    gc.disable()
    try:
        for name in modules:
            import_module(name)
    finally:
        gc.freeze()
        gc.enable()


@contextmanager
def helper_with(*modules: str) -> Iterator[None]:
    if available() < 2:
        yield
        return
    from loky import ProcessPoolExecutor

    pool = ProcessPoolExecutor(1, initializer=serve, initargs=(os.getpid(),))
    token = _helper.set((pool, pool.submit(load, *modules), threading.Lock()))
    try:
        yield
    finally:
        _helper.reset(token)
        pool.shutdown(kill_workers=True)


def dismiss_if_large(cells: int) -> None:
    """A survey with such rasters needs the helper's memory, and has none for a copy of them."""
    if cells > _MOST_CELLS and (helper := _helper.get()):
        helper[0].shutdown(kill_workers=True)
        _helper.set(None)


@contextmanager
def shared(jobs: Sequence[Callable[[], T]], worth_it: bool = True) -> Iterator[list[T]]:
    """If it is `worth_it`, any helper starts on the jobs at once. At the end of the block this
    process does the rest, and any that failed there; the list then has their results."""
    waiting, found, busy = deque(enumerate(jobs)), {}, threading.Lock()

    def assist(pool: Any, ready: Any, turn: threading.Lock) -> None:
        with suppress(Exception):
            ready.result()
            with turn, busy:
                while True:
                    number, job = waiting.popleft()
                    found[number] = pool.submit(_alone, job).result()

    if worth_it and (helper := _helper.get()):
        threading.Thread(target=assist, args=helper, daemon=True).start()
    results: list[T] = []
    try:
        yield results
        while (last := _taken(waiting)) is not None:
            found[last[0]] = last[1]()
    finally:
        waiting.clear()
        with busy:  # wait, as no file may be written once this is over
            pass
    results += [found[i] if i in found else job() for i, job in enumerate(jobs)]


def _taken(waiting: deque[T]) -> T | None:
    try:
        return waiting.pop()
    except IndexError:
        return None


def _alone(job: Callable[[], T]) -> T:
    with limited(1):
        return job()
