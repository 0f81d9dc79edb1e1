"""A table as text: rounded, with units, and with limits beside estimates."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import pandas as pd

from depm_geo import columns as col
from depm_geo.columns import limit_names
from depm_geo.glossary import decimals, meaning
from depm_geo.numbers_in_words import rounded, unit_for
from depm_geo.tables import is_total, without_totals

LABELS = (
    "run",
    "design",
    "season",
    "survey",
    "plan",
    "group",
    "stratum",
    "zone",
    "closure",
    "sample",
    "model",
    "basis",
)
_OF_STATUS = ("method", "natural_mortality", "indicator", "sex", "consequence", "analysis", "year")
_MOST_CLOSURES = 40
# Their rows can differ a thousandfold, so each is rounded by itself.
_OF_ANY_SIZE = (
    col.ESTIMATE, col.SURVEYED, col.DISPLACED_A_YEAR, col.MIN_DISPLACED, col.MAX_DISPLACED,
)  # fmt: skip


@dataclass(frozen=True)
class Shown:
    """A heading is a name and a unit; a cell, a value and its limits. `labels` lead each row."""

    title: str
    headings: list[tuple[str, str]]
    rows: list[list[tuple[str, str]]]
    labels: int
    remark: str = ""
    has_cvs: bool = False  # in place of limits

    @property
    def has_limits(self) -> bool:
        return not self.has_cvs and any(limits for row in self.rows for _, limits in row)

    @property
    def has_gaps(self) -> bool:
        return any(value == "–" for row in self.rows for value, _ in row)

    @property
    def words(self) -> str:
        """All the text in which a term may need explaining."""
        labels = {value for row in self.rows for value, _ in row[: self.labels]}
        return " ".join([self.title, *(name for name, _ in self.headings), *labels, self.remark])


def column_cells(table: pd.DataFrame, name: str) -> tuple[tuple[str, str], list[tuple[str, str]]]:
    """The heading of one column, and its cells."""
    about, values = meaning(name, table), table[name]
    if values.dtype.kind not in "iuf" or name == "year":
        return (about.name, ""), [(str(x) if pd.notna(x) else "", "") for x in values]
    places, scale, unit = decimals(name, values), 1.0, about.unit
    if places is None or ("eggs" in name and values.max() >= 1e6):
        scale, word = unit_for(values.abs().max())
        unit = f"{word} {unit}".strip()
        places = decimals(name, values / scale)

    if name in _OF_ANY_SIZE:
        unit = table[col.FISHING_UNIT].dropna().iloc[0] if col.FISHING_UNIT in table else ""

    def text(value: float) -> str:
        if name in _OF_ANY_SIZE and pd.notna(value):
            return rounded(value)
        if name.endswith("change_pct") and pd.notna(value):
            return f"{round(value):+,}"
        if name.startswith("pressure_") or "difference" in name:
            return "–" if pd.isna(value) else f"{value:+z.1f}"
        if name.endswith("_pct") and 0.0005 < value < 0.05:
            return "<0.1"
        if scale > 1 and places is not None and 0 < value / scale < 0.5 * 10**-places:
            return f"<{10**-places:.{places}f}"
        return "–" if pd.isna(value) else f"{value / scale:,.{places}f}"

    def interval(low: float, high: float) -> str:
        start, end = text(low), text(high)
        if start == end:
            return ""
        if end == "–":
            return f"from {start}" if low > 0 else ""
        has_signs = any(each[0] in "+-<" or " " in each for each in (start, end))
        return f"{start} to {end}" if has_signs else f"{start}–{end}"

    limits = table.reindex(columns=limit_names(name)).to_numpy()
    cells = [(text(value), interval(*ends)) for value, ends in zip(values, limits, strict=True)]
    return (about.name, unit), cells


def shown(title: str, table: pd.DataFrame, columns: Sequence[str], remark: str = "") -> Shown:
    labels = [name for name in (*LABELS, *_OF_STATUS) if name in table]
    apart = {*labels, *(limit for name in columns for limit in limit_names(name))}
    filled = [
        n
        for n in columns
        if n in table and n not in apart and table[n].replace("", None).notna().any()
    ]
    headings, cells = zip(*(column_cells(table, name) for name in (*labels, *filled)), strict=True)
    return Shown(
        title, list(headings), list(map(list, zip(*cells, strict=True))), len(labels), remark
    )


def with_cvs(title: str, table: pd.DataFrame, columns: Sequence[str], remark: str) -> Shown:
    """As `shown`, with each figure's CV under it."""
    columns = [name for name in columns if name in table and table[name].notna().any()]
    found = shown(title, table, columns, f"The small figures are CVs. {remark}")
    rows = []
    for cells, cvs in zip(found.rows, table[map(col.cv_of, columns)].to_numpy(), strict=True):
        small = [""] * found.labels + [f"{cv:,.0f}%" if cv > 0 else "" for cv in cvs]
        rows.append([(value, cv) for (value, _), cv in zip(cells, small, strict=True)])
    return replace(found, rows=rows, has_cvs=True)


def leading(table: pd.DataFrame, by: str, file: str) -> tuple[pd.DataFrame, str]:
    """The closures whose eggs are known, or of many those with the most, and then the totals.

    With them comes a remark on any that are left out.
    """
    each = without_totals(table)
    kept = each.dropna(subset=by)
    which = "whose eggs are known"
    if len(kept) > _MOST_CLOSURES:
        kept, which = kept.nlargest(_MOST_CLOSURES, by), "with most eggs"
    if len(kept) == len(each):
        return table, ""
    remark = f"Only the closures {which} are shown; {file}.csv has all {len(each):,}."
    return pd.concat([kept, table[is_total(table)]]), remark
