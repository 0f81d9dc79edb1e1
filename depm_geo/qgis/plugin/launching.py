"""Running the command in a process of its own, and passing on what it says."""

from __future__ import annotations

import json
import os
import queue
import re
import subprocess
import tempfile
import threading
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from processing.core.ProcessingConfig import ProcessingConfig
from qgis.core import QgsProcessingException, QgsProcessingFeedback

INSTALLATION = json.loads(Path(__file__).with_name("installation.json").read_text(encoding="utf-8"))
OPTION = "DEPM_PROGRAM"
OPTION_LABEL = "Path of the depm-geo program, if not the one that made this plug-in"
_REMEDY = (
    "Install depm-geo if it is gone, run `depm-geo qgis-plugin`, and install that zip in QGIS. Or "
    "give the program's path under Settings > Options > Processing > Providers > depm-geo."
)
# These point at QGIS's own Python and libraries.
_OF_QGIS = re.compile(
    r"PYTHON|PROJ_|GDAL_|OGR_|CPL_|GEOTIFF_|QT_|QGIS|OSGEO4W|O4W_|MPLBACKEND|(DY)?LD_LIBRARY_PATH|"
    r"DYLD_FRAMEWORK_PATH|__PYVENV_LAUNCHER__",
    re.IGNORECASE,
)
_GRACE_S = 10


class Cancelled(Exception):
    pass


def _environment() -> dict[str, str]:
    clean = {name: value for name, value in os.environ.items() if not _OF_QGIS.match(name)}
    if root := os.environ.get("OSGEO4W_ROOT"):
        folders = clean.get("PATH", "").split(os.pathsep)
        others = (each for each in folders if not each.lower().startswith(root.lower()))
        clean["PATH"] = os.pathsep.join(others)
    return clean


def _program() -> list[str]:
    chosen = str(ProcessingConfig.getSetting(OPTION) or "").strip().strip('"')
    path = Path(chosen or INSTALLATION["program"]).expanduser()
    is_python = path.name.lower().startswith("python")
    return [str(path), *["-P", "-m", "depm_geo"] * is_python]


def launch(arguments: list[str], feedback: QgsProcessingFeedback) -> list[str]:
    """Gives the warnings. Raises the command's own errors, or `Cancelled`."""
    program = _program()
    feedback.pushCommandInfo(subprocess.list2cmdline(["depm-geo", *arguments]))
    with tempfile.TemporaryFile() as complaints:
        try:
            process = subprocess.Popen(
                [*program, *arguments, "--progress=json"],
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=complaints,
                env=_environment(),
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            raise QgsProcessingException(
                f"depm-geo cannot be started from {program[0]} ({error.strerror}).\n{_REMEDY}"
            ) from None
        try:
            said = _follow(_events(process, feedback), feedback, program[0])
        finally:
            _stop(process)
        complaints.seek(0)
        last = complaints.read().decode(errors="replace").strip().splitlines()[-1:]
    if "start" not in said:
        raise QgsProcessingException(
            f"{program[0]} is not a working depm-geo {INSTALLATION['version']}. {''.join(last)}\n"
            + _REMEDY
        )
    if "error" in said:
        raise QgsProcessingException("\n\n".join(said["error"]))
    if "done" not in said:
        raise QgsProcessingException(
            f"depm-geo stopped before it was done (status {process.returncode}). {''.join(last)}\n"
            "If the machine ran out of memory, give a larger cell_size or fewer workers."
        )
    return said.get("warning", [])


def _events(process: subprocess.Popen[bytes], feedback: QgsProcessingFeedback) -> Iterator[Any]:
    """A thread waits for the lines, so that Cancel is seen in a long silence too."""
    lines: queue.Queue[bytes | None] = queue.Queue()

    def read() -> None:
        assert process.stdout is not None
        with process.stdout:
            for line in process.stdout:
                lines.put(line)
        lines.put(None)

    threading.Thread(target=read, daemon=True).start()
    while not feedback.isCanceled():
        with suppress(queue.Empty):
            if (line := lines.get(timeout=0.1)) is None:
                return
            if line.startswith(b'{"event"') and line.endswith(b"\n"):
                yield json.loads(line)
    raise Cancelled


def _follow(
    events: Iterator[Any], feedback: QgsProcessingFeedback, program: str
) -> dict[str, list[str]]:
    """The texts of the events of each kind."""
    said: dict[str, list[str]] = {}
    show = {"note": feedback.pushInfo, "warning": feedback.pushWarning}
    # The log is HTML, which would close up the spaces of a table.
    show["text"] = lambda text: feedback.pushConsoleInfo(re.sub(r"(?m)(^ |(?<= ) )", "\xa0", text))
    step = None
    for event in events:
        kind = event["event"]
        said.setdefault(kind, []).append(event.get("text", ""))
        if kind == "start" and any(event[k] != INSTALLATION[k] for k in ("version", "settings")):
            raise QgsProcessingException(
                f"This plug-in is for depm-geo {INSTALLATION['version']}, but {program} is another "
                f"build (version {event['version']}).\nRun `depm-geo qgis-plugin`, and install "
                "that zip in QGIS."
            )
        if kind == "progress":
            feedback.setProgress(100 * event["done"])
            if step != event["step"]:
                feedback.setProgressText(step := event["step"])
        elif kind in show:
            show[kind](event["text"])
        elif kind == "done":
            break
    return said


def _stop(process: subprocess.Popen[bytes]) -> None:
    """It is given a moment to end by itself, and then time to tidy up."""
    for end, seconds in ((lambda: None, 0.5), (process.terminate, _GRACE_S), (process.kill, None)):
        end()
        with suppress(subprocess.TimeoutExpired):
            process.wait(seconds)
            return
