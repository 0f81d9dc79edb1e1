"""The time and memory of a command, with all the workers that it starts. For Linux."""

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


class Measured(NamedTuple):
    seconds: float
    gigabytes: float  # the peak for all its processes, with the libraries that they share once


def measured(command: Sequence[object]) -> Measured:
    with tempfile.TemporaryFile() as log:
        start, peak = time.perf_counter(), 0
        process = psutil.Popen(list(map(str, command)), stdout=log, stderr=log)
        ended = threading.Event()

        def watch() -> None:
            nonlocal peak
            while not ended.wait(0.5):
                with suppress(psutil.Error):
                    family = [process, *process.children(recursive=True)]
                    peak = max(peak, sum(each.memory_full_info().pss for each in family))

        threading.Thread(target=watch, daemon=True).start()
        process.communicate()
        ended.set()
        seconds = time.perf_counter() - start
        if process.returncode:
            log.seek(0)
            raise subprocess.SubprocessError(log.read().decode())
    return Measured(seconds, peak / 1e9)
