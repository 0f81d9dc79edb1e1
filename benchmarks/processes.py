"""The time and memory of a command, with all the workers that it starts. For Linux."""

import ctypes
import os
import resource
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

import psutil

COMMAND = [sys.executable, "-m", "depm_geo"]
_PR_SET_CHILD_SUBREAPER = 36


class Measured(NamedTuple):
    seconds: float
    processor_seconds: float  # of all its processes together
    gigabytes: float  # the peak for all its processes, with the libraries that they share once


def measured(command: Sequence[object]) -> Measured:
    # A worker that outlives the command becomes our child, so that its time is counted too.
    ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1)
    with tempfile.TemporaryFile() as log:
        start, used_before, peak = time.perf_counter(), _processor_seconds_of_children(), 0
        process = psutil.Popen(
            list(map(str, command)), stdout=log, stderr=log, start_new_session=True
        )
        ended = threading.Event()

        def watch() -> None:
            nonlocal peak
            while not ended.wait(0.25):
                with suppress(psutil.Error):
                    family = [process, *process.children(recursive=True)]
                    peak = max(peak, sum(each.memory_full_info().pss for each in family))

        threading.Thread(target=watch, daemon=True).start()
        process.communicate()
        ended.set()
        seconds = time.perf_counter() - start
        with suppress(ChildProcessError):
            while True:
                os.waitpid(-process.pid, 0)
        if process.returncode:
            log.seek(0)
            raise subprocess.SubprocessError(log.read().decode())
    return Measured(seconds, _processor_seconds_of_children() - used_before, peak / 1e9)


def _processor_seconds_of_children() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
