"""Waiting for one long call into compiled code, without going silent or deaf."""

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from contextlib import ExitStack, contextmanager, redirect_stdout, suppress
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")
_TICK_S = 0.5
_STDOUT = 1  # its file descriptor
_one_at_a_time = threading.Lock()


def while_waiting(work: Callable[[], T], tick: Callable[[float], None] = lambda _: None) -> T:
    """The result of `work`. Meanwhile `tick` gets the seconds so far, and Ctrl-C is heard."""
    result: Future[T] = Future()

    def do() -> None:
        try:
            result.set_result(work())
        except BaseException as error:
            result.set_exception(error)

    start = time.monotonic()
    with _one_at_a_time, _compiled_code_silenced():
        threading.Thread(target=do, daemon=True).start()
        while not wait([result], _TICK_S).done:
            tick(time.monotonic() - start)
    return result.result()


@contextmanager
def _compiled_code_silenced() -> Iterator[None]:
    """SciPy's solver prints stray lines, which would break `--progress json`. Python may print."""
    with ExitStack() as undo:
        with suppress(OSError):  # a program with no console has no stdout
            screen = undo.enter_context(os.fdopen(os.dup(_STDOUT), "w", errors="replace"))
            if sys.stdout is sys.__stdout__:
                print(end="", flush=True)
                undo.enter_context(redirect_stdout(screen))
            undo.callback(os.dup2, screen.fileno(), _STDOUT)
            os.dup2(undo.enter_context(Path(os.devnull).open("w")).fileno(), _STDOUT)
        yield
