"""`--progress json`: all that the terminal would show, as lines of JSON on stdout."""

import io
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import pandas as pd

from depm_geo._version import __version__
from depm_geo.cli import display
from depm_geo.cli.gauge import Gauge
from depm_geo.messages import report_progress
from depm_geo.report.run_opening import Opening
from depm_geo.setting_fields import fingerprint
from depm_geo.settings.run_settings import Settings


def _send(event: str, **fields: object) -> None:
    print(json.dumps({"event": event, **fields}), flush=True)


def say(text: str) -> None:
    _send("text", text=text)


def messages(level: str, texts: list[str]) -> None:
    for text in texts:
        _send(level, text=text)


def summary(tables: Mapping[str, pd.DataFrame], opening: Opening | None, verbose: bool) -> None:
    display.summary(tables, opening, verbose, page := io.StringIO())
    if page.getvalue():
        say(page.getvalue())


def finish(status: int) -> None:
    """Send the last event, with the exit status."""
    _send("done", status=status)


@contextmanager
def progress_bar(gauge: Gauge) -> Iterator[None]:
    """Send a first event that names this version, and then one for each step forward."""
    _send("start", version=__version__, settings=fingerprint(Settings))
    last = None

    def show(step: str, fraction: float | None) -> None:
        nonlocal last
        done, left = round(gauge.move(step, fraction), 3), gauge.seconds_left
        if (step, done) != last:
            _send("progress", step=step, done=done, seconds_left=left and round(left))
        last = step, done

    with report_progress(show):
        yield
