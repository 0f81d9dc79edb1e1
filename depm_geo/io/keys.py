"""The columns that say which survey and stratum a row belongs to."""

import pandas as pd

from depm_geo.io import vocabulary as v
from depm_geo.io.headers import Column
from depm_geo.io.table import Table
from depm_geo.labels import ALL
from depm_geo.messages import listing, warn


def keyed_rows(table: Table, column: Column, kind: str, by: str | None) -> pd.DataFrame:
    """`source_row`, `survey` if the table has it, and `kind`, which is ALL if it has none."""
    rows = pd.DataFrame({"source_row": table.rows, kind: ALL})
    survey = table.find(Column("survey", f"survey, {by}")) if by else None
    for name, index in (("survey", survey), (kind, table.find(column))):
        if index is not None:
            rows[name] = table.labels(index)
            table.reject(
                (rows[name] == "").to_numpy(), index, "is empty", f"Name the {name} in every row."
            )
    for index in table.candidates(v.CRUISE) + table.candidates(v.YEAR) if survey is None else []:
        if len(values := sorted(set(table.text(index)) - {""})) > 1:
            warn(
                f"{table.name}: '{table.headers[index]}' has the values {listing(values, 4)}, and "
                "all are used together. Keep one survey's rows, or head the column 'survey' and "
                "use --by."
            )
    return rows


def reject_repeats(table: Table, rows: pd.DataFrame, kind: str) -> None:
    repeated = rows.filter(["survey", kind]).duplicated(keep=False).to_numpy()
    table.reject(
        repeated,
        None,
        f"the {kind} is repeated or not named",
        f"Give one row for each, named in a column '{kind}'.",
    )
