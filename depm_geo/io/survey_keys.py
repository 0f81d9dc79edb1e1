"""The columns that say which survey and stratum a row belongs to."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from depm_geo.arrays import Flags
from depm_geo.constants import ALL
from depm_geo.io import vocabulary as v
from depm_geo.io.tables.table import Table
from depm_geo.io.values.headers import Column
from depm_geo.messages import UNMEASURED, listing, quoted, warn


class Labelled(NamedTuple):
    """A table's rows, and what messages call it."""

    label: str
    rows: pd.DataFrame

    def of_survey(self, survey: str | None) -> pd.DataFrame:
        """One survey's rows, which may be none. All of them, if they name no survey."""
        if survey is None or "survey" not in self.rows:
            return self.rows
        rows = self.rows[self.rows["survey"].str.casefold() == survey.casefold()]
        if "problem" in rows and rows["problem"].notna().any():
            raise rows["problem"].iloc[0]
        return rows.drop(columns="problem", errors="ignore")


def rows_of(table: Labelled | None) -> pd.DataFrame | None:
    return table.rows if table else None


def joint_names(
    table: Table, meaning: Column, given: str | None, needed: Flags | bool = True
) -> list[str]:
    """Each row's name from one column or several, with spaces between; "" if a part is empty."""
    names = [None] if given is None else table.listed(given)
    columns = [table.require(meaning, name) for name in names]
    parts = [table.text(i) if meaning == v.SAMPLE else table.labels(i) for i in columns]
    for column, part in zip(columns, parts, strict=True):
        remedy = f"Name the {meaning.meaning} in every row."
        table.reject((np.array(part) == "") & needed, column, "is empty", remedy)
    return [" ".join(row) if all(row) else "" for row in zip(*parts, strict=True)]


def keyed_rows(table: Table, column: Column, kind: str, by: str | None) -> pd.DataFrame:
    """`source_row`, `survey` if the table has it, and `kind`, which is ALL if it has none."""
    rows = pd.DataFrame({"source_row": table.rows, kind: ALL})
    if by and all(map(table.named, table.listed(by))):
        rows["survey"] = joint_names(table, v.SURVEY, by)
    elif by and table.candidates(v.SURVEY):
        rows["survey"] = joint_names(table, v.SURVEY, None)
    if (index := table.find(column)) is not None:
        rows[kind] = table.labels(index)
        remedy = f"Name the {kind} in every row."
        table.reject((rows[kind] == "").to_numpy(), index, "is empty", remedy)
    for index in [] if "survey" in rows else table.candidates(v.CRUISE) + table.candidates(v.YEAR):
        if len(values := sorted(table.values(index))) > 1 and index not in table.selecting:
            header = table.headers[index]
            warn(
                "surveys_pooled",
                f"{table.name}: '{header}' has the values {listing(values, 4)}, and all are used "
                f"together. Keep one survey's rows, use --by, or give --ignore {quoted(header)}.",
                **table.effect(UNMEASURED),
            )
    return rows


def finished(table: Table, rows: pd.DataFrame) -> Labelled:
    """The rows of a survey with bad ones have its `problem`, an error."""
    failures = table.finish(rows.get("survey"))
    problems = {"problem": rows["survey"].map(failures)} if failures else {}
    return Labelled(table.name, rows.assign(**problems))


def reject_repeats(table: Table, rows: pd.DataFrame, kind: str) -> None:
    repeated = rows.filter(["survey", kind]).duplicated(keep=False).to_numpy()
    table.reject(
        repeated,
        None,
        f"the {kind} is repeated or not named",
        f"Give one row for each, and name their column with --column {table.kind}.{kind}=HEADER.",
    )
