"""The short form of a run in the terminal: its answers, and the few tables behind them."""

import textwrap

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from depm_geo.report.html_tables import shown
from depm_geo.report.run_opening import MainTable, Opening

_HEADER_LETTERS = 16
_MOST_ROWS = 12
_MOST_ROWS_IN_SERIES = 5  # as a series has more tables


def print_answers(console: Console, opening: Opening) -> None:
    """The title, the dates, and a line for each figure to quote and each caveat on it."""
    console.print(opening.title, style="bold")
    if opening.failure:
        console.print(opening.failure, style="bold red", soft_wrap=not console.is_terminal)
    console.print(opening.scope + "\n", soft_wrap=not console.is_terminal)
    width = max(len(answer.heading) for answer in opening.answers) + 2
    for answer in opening.answers:
        line = Text.assemble(answer.heading.ljust(width), (answer.figure, "bold"))
        if answer.interval:
            line.append(f" ({answer.interval.replace('95% interval:', '95%:').lower()})")
        console.print(line, soft_wrap=not console.is_terminal)
        for caveat in answer.caveats:
            console.print(f"  ! {caveat}", style="yellow", soft_wrap=not console.is_terminal)
    console.print()


def print_main_tables(console: Console, opening: Opening) -> None:
    """The leading rows of each, and any sentences that compare plans or surveys."""
    for table in opening.tables:
        print_table(console, table, _MOST_ROWS_IN_SERIES if opening.is_series else _MOST_ROWS)
    for sentence in opening.verdicts:
        console.print(sentence, soft_wrap=not console.is_terminal)
    if opening.verdicts:
        console.print()


def print_table(console: Console, main: MainTable, most: int) -> None:
    """At `most` so many of its rows, with their labels and units."""
    rows = main.rows if len(main.rows) <= most + 1 else main.rows[:most]
    text = shown(main.title, rows, main.columns)
    heading = Text(main.title, style="bold")
    if len(rows) < len(main.rows):
        heading.append(f" ({most} of {len(main.rows):,}; see {main.file}.csv)", style="not bold")
    if text.has_limits:
        heading.append(", with 95% intervals", style="not bold")
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for place, (name, unit) in enumerate(text.headings):
        is_number = place >= text.labels and (unit or "eggs" in name)
        header = Text(f"{textwrap.fill(name, _HEADER_LETTERS)}\n{unit}".strip())
        table.add_column(header, justify="right" if is_number else "left", overflow="fold")
    for row in text.rows:
        table.add_row(*(Text(f"{value} ({limits})" if limits else value) for value, limits in row))
    console.print(heading)
    console.print(table)
    console.print()
