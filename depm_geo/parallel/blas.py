"""Holding the linear algebra libraries (BLAS) to one thread while any run is at work.

Their rounding depends on their number of threads, and a run must give the same digits on any
number of cores. The setting is one for the whole process. So the first run to start makes it, and
the last to finish gives the host program its own setting back.
"""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from typing import Any

_lock = threading.Lock()
_limit = ExitStack()
_runs_at_work = 0


@cache
def _libraries() -> Any:
    import scipy.linalg  # noqa: F401  (it brings a BLAS of its own, which must be found too)
    from threadpoolctl import ThreadpoolController

    # Once it has freed so large a block, glibc keeps smaller ones for reuse (mallopt(3)). Else
    # each temporary array gets fresh pages, which takes a fifth of the time of kriging.
    bytes(31_000_000)
    return ThreadpoolController()


@contextmanager
def single_threaded_blas() -> Iterator[None]:
    global _runs_at_work
    with _lock:
        if _runs_at_work == 0:
            _limit.enter_context(_libraries().limit(limits=1, user_api="blas"))
        _runs_at_work += 1
    try:
        yield
    finally:
        with _lock:
            _runs_at_work -= 1
            if _runs_at_work == 0:
                _limit.close()
