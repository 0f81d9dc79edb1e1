"""Reading adult samples, a row a fish or a row a sample, into the same additive tallies."""

from pathlib import Path

import numpy as np
import pandas as pd

from depm_geo.arrays import Flags, Floats
from depm_geo.biomass.equation import TALLIES
from depm_geo.io import vocabulary as v
from depm_geo.io.doubts import doubt_unchosen
from depm_geo.io.reading import Reading
from depm_geo.io.roles import ROLES, knows
from depm_geo.io.survey.adult_names import named_columns
from depm_geo.io.survey.adult_places import when_and_where
from depm_geo.io.survey.fish_measures import read_fish
from depm_geo.io.survey_keys import Labelled, finished, joint_names, keyed_rows
from depm_geo.io.tables.described import give_role
from depm_geo.io.tables.reader import read_table
from depm_geo.io.tables.selection import choices, chosen_rows
from depm_geo.io.tables.table import Table
from depm_geo.io.values import units
from depm_geo.io.values.headers import Column
from depm_geo.messages import quoted, warn_if_large


def load_adults(path: str | Path, reading: Reading) -> Labelled:
    """Rows of `stratum`, `sample`, the tallies, and what else the table has.

    `day0` and `days0_2` count females by the age of their follicles; `is_fish` tells the two forms
    apart. `fecundity`, `gonad_free_g` and `catch_rate` are NaN where they were not measured.
    """
    expected = [v.SAMPLE, v.REGION, *v.FISH.values(), *v.SAMPLE_COUNTS.values()]
    table = _open(path, "adults", expected, reading)
    table = chosen_rows(table, choices(table, reading.adults_where, reading, "--adults-where"))
    rows = keyed_rows(table, v.REGION, "stratum", reading.by)
    rows["sample"] = rows["sample_name"] = joint_names(table, v.SAMPLE, None)
    rows["is_fish"] = not table.candidates(v.SAMPLE_COUNTS["females"])
    if rows["is_fish"].all():
        measured, mature = read_fish(table, reading)
        _doubt_samples(table, rows)
    else:
        table.reject(
            rows.filter(["survey", "stratum", "sample"]).duplicated(keep=False).to_numpy(),
            max(table.used_as(v.SAMPLE), default=None),
            "is repeated",
            "Keep one row a sample, or name it by several columns: --adult-columns sample=A,B.",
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
    doubt_unchosen(table, *table.candidates(v.SAMPLING))
    rows = rows.join(when_and_where(table, reading))
    counts = [name for name in (*TALLIES, "day0", "days0_2") if name in rows]
    return finished(table, rows.fillna(dict.fromkeys(counts, 0)))


def _open(path: str | Path, kind: str, expected: list[Column], reading: Reading) -> Table:
    named = [entry for entry in named_columns(reading) if knows(ROLES[kind], entry.role)]
    expected = [*expected, *(Column(entry.value, entry.value) for entry in named)]
    table = read_table(path, expected, reading, kind=kind)
    for entry in named:
        # The names are for the adult samples too, whose columns the sizes need not have.
        give_role(table, entry, must_exist=kind == "adults")
    return table


def _doubt_samples(table: Table, rows: pd.DataFrame) -> None:
    """Vessels often number their hauls alike, and one name would merge their samples."""
    names = rows.filter(["survey", "stratum", "sample"])
    samples, found = len(names.drop_duplicates()), {}
    for column in table.lookalikes(v.SAMPLE_FACT):
        filled = names.assign(fact=table.text(column))[~table.blanks(column)].drop_duplicates()
        if more := filled.duplicated(list(names)).sum():
            found[table.headers[column]] = more
    if found and not table.is_missing():
        # The first is the likeliest to be a name; a position may differ from fish to fish.
        header = min(found, key=lambda h: (v.LAT.resembles(h), v.CRUISE.matches(h)))
        own = ",".join(table.headers[i] for i in table.used_as(v.SAMPLE))
        if "sample" not in table.roles.values():
            table.offer(v.SAMPLE, [f"{header},{own}"])
        warn_if_large(
            "samples_merged",
            f"{table.name}: '{header}' differs within a sample, so the {samples:,} samples may be "
            f"{samples + found[header]:,}, which changes their errors. Give --adult-columns "
            f'"sample={header},{own}", or --ignore {quoted(header)}.',
            other=found[header] / samples,
        )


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
                "Add pof_day1_2; or to use them undivided, give --column spawning=HEADER.",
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


def load_sizes(path: str | Path, reading: Reading) -> Labelled:
    """Mature females by weight class: `stratum`, `midpoint_g`, `n_fish`."""
    table = _open(path, "sizes", [v.REGION, v.MIDPOINT, v.N_FISH], reading)
    rows = keyed_rows(table, v.REGION, "stratum", reading.by)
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
    return finished(table, rows)
