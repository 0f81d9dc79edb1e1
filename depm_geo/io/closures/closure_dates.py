"""The dates or the months of closures, as a table or a layer gives them."""

import pandas as pd

from depm_geo.closures.dates import ALWAYS, Dates
from depm_geo.io import vocabulary as v
from depm_geo.io.reading import Reading
from depm_geo.io.tables.reader import read_days_between
from depm_geo.io.tables.table import Table
from depm_geo.io.values.dates import parse_months
from depm_geo.messages import UNMEASURED, collect, listing, warn

COLUMNS = (v.START, v.END, v.CLOSED_MONTHS)


def read_dates(table: Table, reading: Reading, needed: bool) -> list[Dates]:
    """Those of each row. Unless they are `needed`, any that cannot be read are only a warning.

    A layer of protected areas may have a field such as `start` for something else.
    """
    if not needed:
        trial = table.scratch()
        with collect():
            _dates(trial, reading)
        if trial.has_problems():
            headers = [table.headers[i] for each in COLUMNS for i in table.candidates(each)]
            warn(
                "closure_dates_unread",
                f"{table.name}: {listing(headers)} cannot be read as dates or months, so every "
                "closure counts as closed all year. Write dates as 2020-03-31, and months as "
                "Mar-May; or --ignore the column.",
                closures=UNMEASURED,
            )
            return [ALWAYS] * len(table)
    return _dates(table, reading)


def _dates(table: Table, reading: Reading) -> list[Dates]:
    starts, ends = read_days_between(table, reading, needed=False)
    months: list[tuple[int, ...] | None] = [None] * len(table)
    if (column := table.find(v.CLOSED_MONTHS)) is not None:
        remedy = "Write them as Mar-May, or as 3,4,5. A spreadsheet may turn 3-5 into a date."
        months = table.parsed(column, parse_months, remedy)
    return [
        Dates(None if pd.isna(start) else start, None if pd.isna(end) else end, own or ())
        for start, end, own in zip(starts, ends, months, strict=True)
    ]
