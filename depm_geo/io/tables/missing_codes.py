"""Codes such as 9999 that stand for no value: those that are declared, and those in doubt."""

import re

import numpy as np

from depm_geo.arrays import Floats
from depm_geo.io import vocabulary as v
from depm_geo.io.reading import Reading
from depm_geo.io.tables.columns import Columns
from depm_geo.io.values.cells import as_text
from depm_geo.io.values.numbers import DECLARED_MISSING, plain
from depm_geo.messages import counted, note
from depm_geo.questions import ZEROS, Option
from depm_geo.reading_log import record_setting
from depm_geo.setting_fields import unrecorded

_NINES = re.compile(r"9{3,}(\.9+)?|99\.9+")
_FAR = 2  # times the largest of the other values
_NAMES = (v.STATION, v.TOW, v.EVENT, v.SAMPLE, v.CRUISE)  # station 999 is a station
_NONE = "none"


def empty_declared_codes(table: Columns, reading: Reading) -> None:
    """Apply --missing, whose entries are CODE for any column, COL=CODE for one, or none."""
    entries = unrecorded(reading).missing
    table.has_no_other_codes = _NONE in entries
    for entry in entries:
        header, _, codes = entry.rpartition("=")
        wanted = {plain(code) for code in codes.split(",")}
        columns = table.named(header) if header else _columns_of_values(table)
        if columns:
            record_setting("missing", entries)
        for column in columns if entry != _NONE else []:
            cells = table.columns[column]
            coded = {cell for cell in set(cells) if plain(as_text(cell)) in wanted}
            if coded:
                table.columns[column] = [DECLARED_MISSING if x in coded else x for x in cells]
                number = counted(sum(cell in coded for cell in cells), "cell")
                note(f"{table.name}: {codes} is no value, in {number} of {table.headers[column]}.")


def _columns_of_values(table: Columns) -> list[int]:
    names = {column for meaning in _NAMES for column in table.fitting(meaning)}
    return [column for column in range(len(table.headers)) if column not in names]


def doubt_codes(table: Columns) -> None:
    """Ask about a value of all nines that is far above the rest of a column of amounts."""
    columns_with: dict[str, list[int]] = {}
    for column, values in () if table.has_no_other_codes else table.amounts_read.items():
        if column not in table.formulas and (code := _likely_code(values)):
            columns_with.setdefault(code, []).append(column)
    for code, columns in columns_with.items():
        places = [
            f"{table.where(table.amounts_read[i] == float(code), i)}: {table.headers[i]} is {code}"
            for i in columns
        ]
        # 999 may be a true value in another column, but 9999 hardly is.
        declared = [f"{table.headers[i]}={code}" for i in columns]
        if float(code) > 1000 or any(map(table.is_added, columns)):
            declared = [code]
        table.assume(
            ZEROS,
            "code_for_no_value",
            f"{'; '.join(places)}, far above the rest of the column.",
            Option(f"{code} is a true value", {"missing": (_NONE,)}),
            Option(f"{code} stands for no value", {"missing": tuple(declared)}),
        )


def _likely_code(values: Floats) -> str | None:
    distinct = np.unique(values[np.isfinite(values)])
    if len(distinct) < 2 or distinct[-1] < _FAR * distinct[-2]:
        return None
    text = f"{distinct[-1]:.15g}"
    return text if _NINES.fullmatch(text) else None
