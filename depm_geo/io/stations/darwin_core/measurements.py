"""Darwin Core's measurements, which have a row each, as columns of what they measure."""

from collections import defaultdict

import numpy as np

from depm_geo.arrays import Flags
from depm_geo.errors import InputError
from depm_geo.io.tables.table import Table
from depm_geo.messages import listing, note, warn


def add_measurements(measurements: Table, occurrences: Table, events: Table | None) -> None:
    """Add a column "TYPE (UNIT)" for each kind of measurement.

    A row that names an occurrence measures it. Any other measures its event.
    """
    if not (measurements.named("measurementType") and measurements.named("measurementValue")):
        raise InputError(
            f"{measurements.name} has no measurementType or no measurementValue.\nGive the file "
            "of occurrences itself, with the events as --tows."
        )
    of_occurrence = _cells(measurements, "occurrenceID") != ""
    _add_columns(measurements, of_occurrence, occurrences, ["occurrenceID"])
    _add_columns(measurements, ~of_occurrence, events or occurrences, ["id", "eventID"])


def _cells(table: Table, term: str) -> np.ndarray:
    if term not in table.headers:
        return np.full(len(table), "")
    return np.array(table.text(table.headers.index(term)))


def _add_columns(measurements: Table, rows: Flags, target: Table, keys: list[str]) -> None:
    if not rows.any():
        return
    key = next((k for k in keys if k in measurements.headers and k in target.headers), keys[0])
    owners, records = _cells(measurements, key), _cells(target, key)
    if (lost := rows & ~np.isin(owners, records[records != ""])).any():
        warn(
            "unmatched_measurements",
            f"{measurements.where(lost)}: no row of {target.name} has this {key}, so not used.",
        )

    found: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    terms = ("measurementType", "measurementUnit", "measurementValue")
    cells = (_cells(measurements, term)[rows & ~lost].tolist() for term in terms)
    for owner, kind, unit, value in zip(owners[rows & ~lost].tolist(), *cells, strict=True):
        found[f"{kind} ({unit})" if unit else kind][owner].append(value)
    for header, values in found.items():
        # Two values of one record stand side by side, which is an error if they are ever used.
        target.headers.append(header)
        target.columns.append(
            [" | ".join(dict.fromkeys(values.get(record, []))) for record in records.tolist()]
        )
    if found:
        note(f"{measurements.name} gives {target.name} the columns {listing(found)}.")
