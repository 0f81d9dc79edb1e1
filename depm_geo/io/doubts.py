"""Unused columns which say that not every row should count."""

from depm_geo.io import vocabulary as v
from depm_geo.io.tables.table import Table
from depm_geo.messages import listing
from depm_geo.questions import ZEROS, Option

_MOST_CLASSES = 5


def doubt_unchosen(table: Table, *others: int) -> None:
    """Warn of a column such as 'valid', or of the `others`, that sorts rows into a few classes."""
    for column in {*table.lookalikes(v.VALIDITY), *others} - table.selecting:
        header, values = table.headers[column], table.values(column)
        if 1 < len(values) <= _MOST_CLASSES:
            rest = sum(text.casefold() != values[0].casefold() for text in table.text(column))
            table.assume(
                ZEROS,
                "unchosen_rows",
                f"{table.origin(column).name}: '{header}' has the values {listing(values)}.",
                Option("all those rows count", {"ignore": (header,)}),
                *(table.only_where(f"{header}={value}") for value in values),
                size=rest / len(table),
            )
