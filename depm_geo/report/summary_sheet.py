"""The first sheet of the workbook: the answers and their main tables, with labels and units."""

from collections.abc import Sequence

import pandas as pd

from depm_geo.io.export.glossary import meaning
from depm_geo.io.export.table_files import Block
from depm_geo.messages import counted
from depm_geo.report.html_tables import LABELS
from depm_geo.report.run_opening import MainTable, Opening
from depm_geo.uncertainty.table_limits import limit_columns

_HEADERS = ["Answer", "In words", "Estimate", "95% low", "95% high", "Unit", "Where it is"]


def summary_blocks(opening: Opening, warnings: Sequence[str]) -> list[Block]:
    answers = [
        (each.heading, each.figure, *each.numbers, each.unit, each.source)
        for each in opening.answers
    ]
    guide = "The sheet “columns” explains every column of the other sheets."
    if warnings:
        guide = f"The sheet “warnings” has {counted(len(warnings), 'warning')} to read. {guide}"
    return [
        Block(opening.title),
        Block(opening.scope),
        Block(guide),
        Block("The figures to quote", pd.DataFrame(answers, columns=_HEADERS)),
        *(Block(table.title, _with_labels(table)) for table in opening.tables),
    ]


def _with_labels(table: MainTable) -> pd.DataFrame:
    names = [name for column in table.columns for name in (column, *limit_columns(column))]
    rows = table.rows.filter([*LABELS, *names]).dropna(axis=1, how="all")
    return rows.rename(columns=lambda name: str(meaning(name, table.rows)))
