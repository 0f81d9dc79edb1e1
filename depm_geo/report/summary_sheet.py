"""The first sheet of the workbook: the answers and their main tables, with labels and units."""

from collections.abc import Sequence

import pandas as pd

from depm_geo import columns as col
from depm_geo.glossary import meaning
from depm_geo.io.export.table_files import Block
from depm_geo.messages import counted
from depm_geo.report.html_tables import LABELS
from depm_geo.report.run_opening import MainTable, Opening

_HEADERS = [
    "Answer",
    "In words",
    "Estimate",
    "95% low",
    "95% high",
    "Unit",
    "Where it is",
    "Caveats",
]


def summary_blocks(opening: Opening, warnings: Sequence[str]) -> list[Block]:
    answers = []
    for each in opening.answers:
        caveats = " ".join(map(str, each.caveats))
        answers.append((each.heading, each.figure, *each.estimate, each.unit, each.source, caveats))
    guide = "The sheet “columns” explains every column of the other sheets."
    if warnings:
        guide = f"The sheet “warnings” has {counted(len(warnings), 'warning')} to read. {guide}"
    return [
        Block(opening.title),
        *([Block(opening.failure)] if opening.failure else []),
        Block(opening.scope),
        Block(guide),
        Block("The figures to quote", pd.DataFrame(answers, columns=_HEADERS)),
        *(Block(table.title, _with_labels(table)) for table in opening.tables),
    ]


def _with_labels(table: MainTable) -> pd.DataFrame:
    rows = table.rows.filter([*LABELS, *col.with_limit_names(table.columns)]).dropna(
        axis=1, how="all"
    )
    return rows.rename(columns=lambda name: str(meaning(name, table.rows)))
