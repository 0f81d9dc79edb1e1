"""Reading adult samples, a row a fish or a row a sample, into the same additive tallies."""

from pathlib import Path

import numpy as np
import pandas as pd

from depm_geo.arrays import Flags, Floats
from depm_geo.biomass.adults import TALLIES
from depm_geo.io import units
from depm_geo.io import vocabulary as v
from depm_geo.io.fish import LengthWeight, read_fish
from depm_geo.io.keys import keyed_rows
from depm_geo.io.reader import Dialect, read_table
from depm_geo.io.table import Table


def load_adults(
    path: str | Path,
    dialect: Dialect,
    by: str | None = None,
    length_weight: LengthWeight = lambda: None,
) -> tuple[str, pd.DataFrame]:
    """Rows of `stratum`, `sample`, the tallies, and what else the table has.

    `day0` and `days0_2` count females by the age of their follicles; `is_fish` tells the two forms
    apart. `fecundity`, `gonad_free_g` and `catch_rate` are NaN where they were not measured.
    """
    table = read_table(
        path, [v.SAMPLE, v.REGION, *v.FISH.values(), *v.SAMPLE_COUNTS.values()], dialect
    )
    rows = keyed_rows(table, v.REGION, "stratum", by)
    column = table.require(v.SAMPLE)
    rows["sample"] = table.text(column)
    table.reject(
        (rows["sample"] == "").to_numpy(), column, "is empty", "Name the sample in every row."
    )
    rows["is_fish"] = not table.candidates(v.SAMPLE_COUNTS["females"])
    if rows["is_fish"].all():
        measured, mature = read_fish(table, length_weight)
    else:
        table.reject(
            rows.filter(["survey", "stratum", "sample"]).duplicated(keep=False).to_numpy(),
            column,
            "is repeated",
            "Keep one row a sample.",
        )
        measured, mature = _read_samples(table), np.ones(len(table), dtype=bool)
    # Fish that do not count keep their row, as their trawl does count.
    rows = rows.join(pd.DataFrame(measured).where(pd.Series(mature), axis=0))
    if (rate := table.find(v.CATCH_RATE)) is not None:
        rows["catch_rate"] = table.amounts(rate)
        same = rows.groupby(list(rows.filter(["survey", "stratum", "sample"])))["catch_rate"]
        table.reject(
            (same.transform("nunique") > 1).to_numpy(),
            rate,
            "differs within a sample",
            "Give one rate for each trawl.",
        )
    table.finish()
    counts = [name for name in (*TALLIES, "day0", "days0_2") if name in rows]
    return table.name, rows.fillna(dict.fromkeys(counts, 0))


def _read_samples(table: Table) -> dict[str, Floats]:
    def read(name: str, sizes: dict[str, float] | None = None) -> Floats | None:
        column = table.find(v.SAMPLE_COUNTS[name])
        return None if column is None else table.amounts(column, sizes, zero=sizes is None)

    unknown = np.full(len(table), np.nan)
    found = {
        name: read(name, units.WEIGHT_G if name.endswith("_g") else None)
        for name in v.SAMPLE_COUNTS
    }
    given = {name: unknown if values is None else values for name, values in found.items()}
    columns: dict[str, Floats] = {
        "fecundity": given["fecundity"],
        "gonad_free_g": given["gonad_free_g"],
    }
    table.reject(
        np.isnan(given["females"]), None, "the number of females is empty", "Enter it, or 0."
    )
    for sex in ("female", "male"):
        count, mean = given[f"{sex}s"], given[f"{sex}_weight_g"]
        # An uncounted sex stands as one unweighed fish, so that its sample gives no sex ratio.
        columns[f"{sex}s"] = np.nan_to_num(count, nan=1)
        columns[f"{sex}s_weighed"], columns[f"{sex}_g"] = count * np.isfinite(mean), count * mean

    examined = np.where(np.isnan(given["examined"]), given["females"], given["examined"])
    counted: Flags = np.ones(len(table), dtype=bool)
    if found["day0"] is not None:
        later = given["day1"] + given["day2"] if found["days1_2"] is None else given["days1_2"]
        if found["days1_2"] is None and (found["day1"] is None or found["day2"] is None):
            table.fault(
                "there are day-0 follicles but not days 1 and 2",
                "Add pof_day1_2; or head the column 'spawning' to use it undivided.",
            )
        columns |= {"day0": given["day0"], "days0_2": given["day0"] + later}
    if found["spawning"] is not None:
        columns["spawning"] = given["spawning"]
    spawning = [name for name in ("day0", "days0_2", "spawning") if name in columns]
    for name in spawning:
        counted &= np.isfinite(columns[name])
        table.reject(
            columns[name] > examined,
            None,
            "more females are spawning than were examined",
            "Give counts, not percentages.",
        )
    return (
        columns
        | {name: columns[name] * counted for name in spawning}
        | {"examined": examined * counted * bool(spawning)}
    )


def load_sizes(
    path: str | Path, dialect: Dialect, by: str | None = None
) -> tuple[str, pd.DataFrame]:
    """Mature females by weight class: `stratum`, `midpoint_g`, `n_fish`."""
    table = read_table(path, [v.REGION, v.MIDPOINT, v.N_FISH], dialect)
    rows = keyed_rows(table, v.REGION, "stratum", by)
    for name, meaning, sizes in (
        ("midpoint_g", v.MIDPOINT, units.WEIGHT_G),
        ("n_fish", v.N_FISH, None),
    ):
        column = table.require(meaning)
        rows[name] = table.amounts(column, sizes, zero=sizes is None)
        table.reject(table.blanks(column), column, "is empty", "Enter it, or remove the row.")
    table.reject(
        (rows["n_fish"] % 1 > 0).to_numpy(),
        column,
        "is not a whole number",
        "Give numbers of fish, not shares.",
    )
    table.finish()
    return table.name, rows
