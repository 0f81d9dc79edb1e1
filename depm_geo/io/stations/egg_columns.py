"""The columns that bear on the eggs' ages: those ages, temperature and the environment."""

import numpy as np
import pandas as pd
from scipy.spatial import KDTree

from depm_geo.arrays import Flags, Floats
from depm_geo.io import vocabulary as v
from depm_geo.io.tables.table import Table
from depm_geo.io.values import units
from depm_geo.messages import UNMEASURED, listing, note, warn, warn_if_large

_NEIGHBOURS = 8
# A temperature is far from its neighbours' if it is beyond both of these. Fronts are seldom so.
_FAR_C = 5.0
_FAR_TIMES_USUAL = 6


def read_days(table: Table, column: int, needed: Flags) -> Floats:
    """An age or a hatching age, which is in days unless the header says hours."""
    days = table.numbers(column, units.TIME_DAYS, needed)
    table.reject(
        needed & (table.blanks(column) | (days < 0)),
        column,
        "is empty or negative",
        "Enter the age.",
    )
    if (days > 20).any() and not table.states_unit(column, units.TIME_DAYS):
        warn(
            "ages_like_hours",
            f"{table.name}: '{table.headers[column]}' is read as days, and reaches "
            f"{np.nanmax(days):g}. If it is in hours, give (hours) after its name in --column.",
            p0=UNMEASURED,
        )
    return days


def read_ages(table: Table, with_eggs: Flags) -> dict[str, Floats]:
    """`age_days`, and `hatch_days` if the table has it."""
    hatch = table.find(v.HATCH)
    ages = {"age_days": read_days(table, table.require(v.AGE), with_eggs)}
    if hatch is not None:
        ages["hatch_days"] = read_days(table, hatch, with_eggs)
        late = with_eggs & ((ages["age_days"] > ages["hatch_days"]) | (ages["hatch_days"] == 0))
        table.reject(late, hatch, "is 0, or less than the eggs' age", "Give both in the same unit.")
    return ages


def read_temperatures(table: Table, given: str | None, where: Flags) -> Floats:
    """From the first of the columns given that has a value in the row; NaN if there is none."""
    celsius = np.full(len(table), np.nan)
    for name in [None] if given is None else table.listed(given):
        if (column := table.find(v.TEMPERATURE, name)) is None:
            break
        wanted, table.units[column] = where & np.isnan(celsius), "°C"
        values = table.numbers(column, where=wanted)
        impossible = wanted & ((values < -2) | (values > 40))
        table.reject(impossible, column, "is not a sea temperature in °C", "Convert or correct it.")
        if np.isfinite(celsius).any() and (filled := wanted & np.isfinite(values)).any():
            note(f"{table.where(filled)}: the temperature is from '{table.headers[column]}'.")
        celsius = np.where(np.isnan(celsius), values, celsius)
    return celsius


def doubt_temperatures(table: Table, tows: pd.DataFrame, in_degrees: bool = True) -> None:
    """Name the tows with eggs whose temperature is far from those of their neighbours.

    `tows` has `source_row`, `temp_c` and `density`, and any `survey`, `x` and `y`.
    """
    known = tows.dropna(subset="temp_c")
    for _, own in known.groupby("survey" if "survey" in known else np.zeros(len(known))):
        if len(own) <= _NEIGHBOURS:
            continue
        usual = _neighbours_celsius(own, in_degrees)
        gap = np.abs(own["temp_c"].to_numpy() - usual)
        far = (gap > max(_FAR_C, _FAR_TIMES_USUAL * np.median(gap))) & (own["density"] > 0)
        if far.any():
            share = own["density"][far].sum() / own["density"].sum()
            found = listing((f"{celsius:g}" for celsius in own["temp_c"][far].unique()), 5)
            warn_if_large(
                "odd_temperature",
                f"{table.where(np.isin(table.rows, own['source_row'][far]))}: the temperature "
                f"({found} °C) is far from that of the neighbouring tows, about "
                f"{np.median(usual[far]):.1f} °C. It sets the ages of {share:.0%} of the eggs. "
                "If it stands for a missing value, enter the true one.",
                p0=share,
            )


def _neighbours_celsius(tows: pd.DataFrame, in_degrees: bool) -> Floats:
    """The median of each tow's nearest others; or with no positions, of all the tows."""
    celsius = tows["temp_c"].to_numpy()
    if "x" not in tows:
        return np.full(len(tows), np.median(celsius))
    xy = tows[["x", "y"]].to_numpy(copy=True)
    if in_degrees:
        xy[:, 0] *= np.cos(np.radians(xy[:, 1].mean()))
    _, nearest = KDTree(xy).query(xy, _NEIGHBOURS + 1)
    return np.median(celsius[nearest], axis=1)


def read_environment(table: Table, where: Flags) -> dict[str, Floats]:
    found = {name: table.find(column) for name, column in v.ENVIRONMENT.items()}
    return {name: table.numbers(i, where=where) for name, i in found.items() if i is not None}
