"""Tables, messages and progress in the terminal. Users' text is never read as markup."""

import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import TextIO

import pandas as pd
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn
from rich.text import Text

from depm_geo.cli.brief import print_answers, print_main_tables, print_table
from depm_geo.cli.gauge import Gauge
from depm_geo.cli.summaries import every_table
from depm_geo.closures.what_to_expect import what_to_expect
from depm_geo.messages import report_progress
from depm_geo.report.run_opening import Opening

_STYLES = {"note": "dim", "warning": "yellow", "error": "bold red"}


def _console(stream: TextIO) -> Console:
    return Console(
        file=stream,
        markup=False,
        highlight=False,
        emoji=False,
        width=None if stream.isatty() else 200,
    )


def say(text: str) -> None:
    """Print a line of the result."""
    _console(sys.stdout).print(text, soft_wrap=True)


def messages(level: str, texts: list[str]) -> None:
    """Print notes, warnings or errors to stderr."""
    console = _console(sys.stderr)
    for text in texts:
        # A terminal gets lines broken between words; a log gets one line a message.
        line = Text.assemble((f"{level}: ", _STYLES[level]), text)
        console.print(line, soft_wrap=not console.is_terminal)


def summary(
    tables: Mapping[str, pd.DataFrame],
    opening: Opening | None,
    verbose: bool,
    stream: TextIO | None = None,
) -> None:
    """Print a run's answers and main tables. Other commands, or `verbose`, get every table."""
    console = _console(stream or sys.stdout)
    if opening is not None:
        print_answers(console, opening)
        if not verbose:
            print_main_tables(console, opening)
            return
    if "proposal_gain" in tables:
        answer = what_to_expect(tables["proposal_gain"], tables.get("proposal_cost"))
        console.print(answer + "\n", soft_wrap=not console.is_terminal)
    for table in every_table(tables):
        print_table(console, table, len(table.rows))
    if opening and opening.every_verdict:
        console.print("Verdicts on the closures", style="bold")
        for sentence in opening.every_verdict:
            console.print(sentence, soft_wrap=not console.is_terminal)
        console.print()


def _time_left(seconds: float | None) -> str:
    """The time left in round figures.

    >>> [_time_left(x) for x in (None, 12, 400)]
    ['', 'about 15 s left', 'about 7 min left']
    """
    if seconds is None:
        return ""
    amount = f"{seconds / 60:.0f} min" if seconds > 90 else f"{5 * (seconds // 5 + 1):.0f} s"
    return f"about {amount} left"


@contextmanager
def progress_bar(gauge: Gauge) -> Iterator[None]:
    """One bar on a terminal; in a log, a line every few seconds."""
    console = _console(sys.stderr)
    bar = Progress(
        BarColumn(),
        TaskProgressColumn(),
        TextColumn("{task.description}", markup=False),
        console=console,
        transient=True,
    )
    task = bar.add_task("Starting", total=1)
    last = time.monotonic()

    def show(step: str, fraction: float | None) -> None:
        nonlocal last
        done = gauge.move(step, fraction)
        text = ", ".join(filter(None, [step, _time_left(gauge.seconds_left)]))
        bar.update(task, description=text, completed=done)
        if not console.is_terminal and time.monotonic() - last > 5:
            last = time.monotonic()
            console.print(f"{done:.0%} {text}")

    try:
        if console.is_terminal:
            bar.start()
        with report_progress(show):
            yield
    finally:
        if console.is_terminal:
            bar.stop()
