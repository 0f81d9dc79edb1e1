"""Waiting for one long call into compiled code, without going silent or deaf."""

import threading
import time
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import TypeVar

T = TypeVar("T")
_TICK_S = 0.5


def while_waiting(work: Callable[[], T], tick: Callable[[float], None] = lambda _: None) -> T:
    """The result of `work`. Meanwhile `tick` gets the seconds so far, and Ctrl-C is heard."""
    result: Future[T] = Future()

    def do() -> None:
        try:
            result.set_result(work())
        except BaseException as error:
            result.set_exception(error)

    start = time.monotonic()
    threading.Thread(target=do, daemon=True).start()
    while not wait([result], _TICK_S).done:
        tick(time.monotonic() - start)
    return result.result()
