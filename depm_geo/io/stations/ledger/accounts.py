"""The ledger: how a file's rows and eggs became the tows that are mapped."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from depm_geo.arrays import Flags, Floats, Ints
from depm_geo.io import vocabulary as v
from depm_geo.io.stations.daily_rates import is_daily
from depm_geo.io.stations.ledger.evidence import egg_column
from depm_geo.io.stations.ledger.left_out import Kept
from depm_geo.io.stations.ledger.worked_tow import worked_tow
from depm_geo.io.stations.opening import Opened
from depm_geo.io.tables.records import Reason
from depm_geo.io.tables.table import Table
from depm_geo.messages import listing
from depm_geo.questions import QUESTIONS, ROWS, TOWS, ZEROS, Answer
from depm_geo.reading_log import Ledger, Step, record_ledger


@dataclass
class _Balance:
    """The rows that still count, as steps take them away.

    A row of a file with a column for each stage is several of ours, and goes with the last.
    """

    file_rows: Ints
    eggs: Floats
    left: Flags

    def rows_left(self) -> int:
        return len(pd.unique(self.file_rows[self.left]))

    def take(self, rows: Flags, reason: Reason) -> Step:
        before, eggs = self.rows_left(), float(self.eggs[self.left & rows].sum())
        self.left = self.left & ~rows
        return Step(reason.text, reason.column, self.rows_left() - before, 0 - eggs)


def write_ledger(opened: Opened, rows: pd.DataFrame, tow: Ints, kept: Kept, share: Floats) -> None:
    """`rows` has the `density` of each row of the table, and `share` the part that counts."""
    table, column = opened.table, egg_column(opened.table)
    file_rows, eggs = _file_rows(table), np.nan_to_num(table.tried(column))
    balance = _Balance(file_rows, eggs, file_rows > 0)

    cuts = _cut_steps(opened, opened.wide or [column])
    read = Step(
        "read",
        "",
        balance.rows_left() - sum(step.rows for step in cuts),
        float(eggs[balance.left].sum()) - sum(step.eggs for step in cuts),
    )
    steps = list(cuts)
    for number, reason in enumerate(table.reasons):
        steps.append(balance.take(table.left_out_by == number, reason))
    steps += [balance.take(lost, reason) for reason, lost in kept.lost]
    used = float((eggs * share)[balance.left].sum())
    others = used - float(eggs[balance.left].sum())
    steps.append(
        Step("unstaged, and shared to stages not chosen", _stage_header(opened), 0, others)
    )

    with_rows = len(pd.unique(tow[balance.left]))
    merged_by = listing(table.headers[i] for i in _merging_columns(opened))
    steps.append(Step("merged into their tows", merged_by, with_rows - balance.rows_left(), 0))
    zeros = _zero_steps(table, kept.rows)
    density = (rows["density"] * share)[kept.rows].groupby(tow[kept.rows]).sum()
    daily = opened.reading.stage_duration or is_daily(table, opened.reading)
    unit, row_is = "eggs/m² a day" if daily else "eggs/m²", "tow"
    if table.kind == "underway":
        unit, row_is = "eggs/m³", "sample"
    richest = balance.left & (tow == density.idxmax())
    record_ledger(
        Ledger(
            file=table.origin(column).name,
            eggs_column=listing((table.headers[i] for i in opened.wide or [column]), 3),
            steps=[read, *(step for step in steps + zeros if step.rows or abs(step.eggs) > 1e-9)],
            tows=len(density),
            tows_with_eggs=int((density > 0).sum()),
            zeros_made=sum(step.rows for step in zeros),
            eggs_in_file=read.eggs,
            eggs_used=used,
            total_density=float(density.sum()),
            density_unit=unit,
            confirmed_by=[table.headers[i] for i in table.used_as(v.AGREES)],
            remarks=opened.remarks,
            worked_tow=worked_tow(table, rows, share, richest, unit, row_is),
            answers=_four_answers(table, density),
            row_is=row_is,
        )
    )


def _file_rows(table: Table) -> Ints:
    """Each row's number in the file of eggs, or 0 for a tow that has no row there."""
    return table.origin(next(iter(table.joined), None)).rows


def _cut_steps(opened: Opened, egg_columns: list[int]) -> list[Step]:
    if (table := opened.uncut) is None:
        return []
    eggs = np.nansum([table.tried(column) for column in egg_columns], axis=0)
    file_rows = _file_rows(table)
    balance = _Balance(file_rows, eggs, file_rows > 0)
    return [balance.take(rows, reason) for reason, rows in opened.cuts]


def _stage_header(opened: Opened) -> str:
    columns = [] if opened.wide else opened.table.used_as(v.STAGE)
    return listing(opened.table.headers[i] for i in columns)


def _merging_columns(opened: Opened) -> list[int]:
    """What tells apart the rows of a tow; or if nothing does, what they have in common."""
    table = opened.table
    classes = table.used_as(v.SUMMED, v.MIN_DEPTH) + (
        [] if opened.wide else table.used_as(v.STAGE, v.AGE)
    )
    return classes or table.used_as(v.STATION, v.TOW) or sorted(table.selecting)


def _zero_steps(table: Table, kept: Flags) -> list[Step]:
    """A tow none of whose eggs count is kept as one row."""
    steps = []
    for number, reason in enumerate(table.reasons):
        tows = int((kept & (table.left_out_by == number)).sum())
        steps.append(Step(f"zeros made: tows with all eggs {reason.text}", reason.column, tows, 0))
    if table.joined:  # the join is always the first reason
        steps[0] = steps[0]._replace(step=f"zeros made: tows with {table.reasons[0].text}")
    return steps


def _four_answers(table: Table, density: pd.Series) -> list[Answer]:
    """The table's answers in the order of the questions, with the plain one where it gave none."""
    plain = [
        Answer(TOWS, "shown", "those that share a name"),
        Answer(ROWS, "shown", "there is nothing to combine"),
        Answer(ZEROS, "shown", "those with 0 eggs are zeros, and all were sampled"),
    ]
    if not (density == 0).any():
        plain[-1] = Answer(ZEROS, "assumed", "none is a zero, and no empty tow was left out")
    answered = {answer.question for answer in table.answers}
    answers = [*table.answers, *(each for each in plain if each.question not in answered)]
    return sorted(answers, key=lambda answer: QUESTIONS.index(answer.question))
