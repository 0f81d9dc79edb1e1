"""Tables, messages and progress in the terminal. Users' text is never read as markup."""

import math
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, TextIO

import pandas as pd
from rich import box
from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn
from rich.table import Table
from rich.text import Text

from depm_geo.cli.brief import print_answers, print_main_tables
from depm_geo.cli.gauge import Gauge
from depm_geo.cli.summaries import LABELS, SHOWN
from depm_geo.closures.in_words import closure_sentences, what_to_expect
from depm_geo.constants import TOTAL
from depm_geo.io.export.glossary import is_daily
from depm_geo.messages import report_progress
from depm_geo.numbers_in_words import rounded
from depm_geo.report.run_opening import Opening

_MOST_CLOSURES = 15
_MOST_CHANGES = 10
_MOST_VERDICTS = 6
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


def _number(value: float, largest: float) -> str:
    """A number as text. It is in words if the `largest` of its column is huge.

    >>> [_number(x, x) for x in (12, 0.5, 1234.56, 2.58e13, float("nan"))], _number(45787834, 4e8)
    (['12', '0.50', '1,235', '25.8 trillion', '-'], '45.8 million')
    """
    if pd.isna(value):
        return "-"
    if largest >= 1e8 and value:
        return rounded(value)
    whole = isinstance(value, int) or value == 0 or abs(value) >= 1000
    return f"{value:,.0f}" if whole else f"{value:z.{1 if abs(value) >= 10 else 2}f}"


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
        answer = what_to_expect(tables["proposal_gain"])
        console.print(answer + "\n", soft_wrap=not console.is_terminal)
    for name, (heading, columns) in SHOWN.items():
        frame = tables.get(name.split()[0])
        if frame is None or _is_left_out(name, tables):
            continue
        columns = _columns_with_values(frame, columns)
        if not columns:
            continue
        frame, remark = _rows_to_show(name, frame)
        if remark:
            heading += f" ({remark})"
        if is_daily(frame) and name != "changes":
            heading += "; eggs are per day"
        console.print(heading, style="bold")
        console.print(_table(frame, columns))
        console.print()
    if sentences := closure_sentences(tables, _MOST_VERDICTS):
        console.print("Verdicts on the closures", style="bold")
        for sentence in sentences:
            console.print(sentence, soft_wrap=not console.is_terminal)
        console.print()


def _is_left_out(name: str, tables: Mapping[str, pd.DataFrame]) -> bool:
    if name == "changes":  # a rise and a fall are the normal course of a season
        return "season_periods" in tables
    if name == "closures fishing":
        return "fishing_pct" not in tables["closures"]
    if name == "daily_eggs":  # the spawning area's table may have them
        return is_daily(tables.get("strata"))
    return False


def _rows_to_show(name: str, frame: pd.DataFrame) -> tuple[pd.DataFrame, str]:
    """A long table cut to its main rows, and a remark on what was cut."""
    name = name.split()[0]
    every_row = f"{name}.csv has every row"
    if name in ("closures", "closure_persistence") and len(frame) > _MOST_CLOSURES + 1:
        is_total = frame["closure"] == TOTAL
        if "survey" in frame:
            return frame[is_total], f"totals; {every_row}"
        eggs = "balanced_eggs" if name == "closures" else "mean_balanced_eggs_pct"
        best = frame[~is_total].nlargest(_MOST_CLOSURES, eggs)
        return pd.concat([best, frame[is_total]]), f"most eggs first; {every_row}"
    if name == "changes" and len(frame) > _MOST_CHANGES:
        return frame[-_MOST_CHANGES:], f"the last {_MOST_CHANGES}; {every_row}"
    if name == "indicators":
        return frame[frame["sex"] != "male"].dropna(subset="beyond_limit_pct"), ""
    if name == "season_closures" and frame["closure"].nunique() > _MOST_CLOSURES + 1:
        return frame[frame["closure"] == TOTAL], ""
    return frame, ""


def _columns_with_values(frame: pd.DataFrame, columns: Mapping[str, str]) -> dict[str, str]:
    return {
        names: heading
        for names, heading in columns.items()
        if frame.filter(names.split()).notna().any(axis=None)
    }


def _cell(row: Mapping[str, Any], names: str, largest: float) -> str:
    """The text of one cell. `names` is a column, or two with a space between for an interval."""
    if isinstance(value := row.get(names), str):
        return value
    if names in ("longitude", "latitude", "z_per_year", "f_per_year", "z_lo z_hi"):
        return " to ".join(f"{row[name]:.3f}".replace("nan", "-") for name in names.split())
    return " to ".join(dict.fromkeys(_number(row[name], largest) for name in names.split()))


def _table(frame: pd.DataFrame, columns: Mapping[str, str]) -> Table:
    labels = [name for name in LABELS if name in frame]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for name in labels:
        table.add_column(name.replace("_", "\n"), overflow="fold", max_width=45)
    for heading in columns.values():
        table.add_column(heading, justify="right", overflow="fold")
    sizes = frame.select_dtypes("number").abs().replace(math.inf, 0).max()
    largest = {names: sizes.filter(names.split()).max() for names in (*labels, *columns)}
    for row in frame.to_dict("records"):
        cells = [Text(_cell(row, names, size)) for names, size in largest.items()]
        table.add_row(*cells, style="bold" if labels and row[labels[-1]] == TOTAL else None)
    return table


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
