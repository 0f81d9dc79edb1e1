"""Unused columns which say that not every row should count."""

from depm_geo.io import vocabulary as v
from depm_geo.io.tables.table import Table
from depm_geo.messages import listing, quoted, warn
from depm_geo.reading_log import guess

_MOST_CLASSES = 5


def doubt_unchosen(table: Table, flag: str, *others: int) -> None:
    """Warn of a column such as 'valid', or of the `others`, that sorts rows into a few classes."""
    for column in {*table.lookalikes(v.VALIDITY), *others} - table.selecting:
        header, values = table.headers[column], table.values(column)
        if 1 < len(values) <= _MOST_CLASSES:
            rest = sum(text.casefold() != values[0].casefold() for text in table.text(column))
            conditions = [f"{header}={value}" for value in values]
            guess(flag[2:].replace("-", "_"), conditions, "the rows that should count")
            warn(
                "unchosen_rows",
                f"{table.origin(column).name}: '{header}' has the values {listing(values)}, and "
                f"all count; {rest / len(table):.0%} of the rows are not {values[0]}. Choose with "
                f'{flag} "{header}={values[0]}", or keep all with --ignore {quoted(header)}.',
                **table.effect(rest / len(table)),
            )
