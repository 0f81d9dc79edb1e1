"""A clean table rewritten as other programmes keep theirs gives the same tows, or says why not."""

from contextlib import chdir

import numpy as np
import pandas as pd
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from pytest import approx

from tests.helpers import clean_table, densities, mentions, offered_toml, save

# Each takes the table, and gives it back with the column that could mislead, and the settings
# that explain it.


def another_unit(table, pick):
    old, new, size = pick(
        [
            ("depth_m", "depth_ft", 1 / 0.3048),
            ("depth_m", "Depth (fathoms)", 1 / 1.8288),
            ("volume_m3", "volume (l)", 1000),
            ("volume_m3", "Vol (cubic metres)", 1),
        ]
    )
    return table.assign(**{new: table[old] * size}).drop(columns=old), new, {}


def a_subsample(table, pick):
    header = pick(["raising_factor", "MacFactor", "SubFactor", "split", "multiplier", "aliquot"])
    header = pick([header, pick(["% sorted", "percent_sorted", "fraction sorted", "Fraction"])])
    part = np.resize([2, 1, 4], len(table))
    table = table.assign(count=table["count"] / part)
    if header in ("raising_factor", "MacFactor") and pick([True, False]):  # blank if counted whole
        filled = {"factor": header, "define": f"{header} = if_empty({header}, 1)"}
        return table.assign(**{header: np.where(part > 1, part, np.nan)}), header, filled
    if "sorted" not in header and header not in ("Fraction", "aliquot"):
        return table.assign(**{header: part}), header, {"factor": header}
    share = 1 / part
    if "%" in header or "percent" in header:
        share = pick([share, 100 * share, [f"{100 * x:g}%" for x in share]])
    return table.assign(**{header: share}), header, {"fraction": header}


def rows_by_class(table, pick):
    header = pick(["diameter_mm", "size class", "Category", "tray", "mesh"])
    halves = [table.assign(count=table["count"] / 2, **{header: x}) for x in pick(["ab", "12"])]
    return pd.concat(halves), header, {"sum_over": header}


def a_second_species(table, pick):
    header = pick(["species", "Taxon", "scientific_name", "ESPECIE", "fish"])
    own, other = table.assign(**{header: "Alpha"}), table.assign(count=7, **{header: "Beta"})
    if header != "fish" and pick([True, False]):  # a database lists only what was found
        own = own[own["count"] > 0]
    return pd.concat([own, other]), header, {"where": f"{header}=Alpha"}


def a_column_of_units(table, pick):
    volume = table.filter(regex="(?i:vol)").columns[0]
    if volume != "volume_m3":
        return table, None, {}
    header = pick(["volume_unit", "units", "Unit of volume"])
    unit, size = pick([("litres", 1000), ("l", 1000), ("cubic metre", 1)])
    litres = table.pop(volume) * size
    return table.assign(volume=litres, **{header: unit}), header, {}


def another_column_of_eggs(table, pick):
    header = pick(["sprat_eggs", "other eggs (10m2)", "unstaged", "disintegrated"])
    if "eggs" in header:
        others = np.resize([0, 3, 11, 0, 5, 2, 40], len(table))
        return table.assign(**{header: others}), header, {"count": "count"}
    parted = table.assign(count=0.75 * table["count"], **{header: 0.25 * table["count"]})
    return parted, header, {"define": f"count = count + {header}"}


def duplicate_records(table, pick):
    return pd.concat([table, table[:: pick([1, 7, 29])]]), None, {}


def bookkeeping(table, pick):
    header = pick(["edit_date", "modified", "Date entered", "lab_time", "id", "record"])
    stamps = pd.date_range("2021-01-10", periods=len(table), freq="min").astype(str)
    values = range(len(table)) if header in ("id", "record") else stamps
    return table.assign(**{header: values}), header, {}


def in_two_files(table, folder, with_parents):
    """The zeros move to a second table, which may also have a row for each tow's station."""
    of_tows = table.filter(regex="^lon|^lat|(?i:depth|vol|unit)").columns
    tows = table[["station", *of_tows]].drop_duplicates()
    table = table[table["count"] > 0].drop(columns=of_tows)
    if with_parents:
        tows = tows.assign(eventID=tows["station"], parentEventID="P" + tows["station"])
        parents = tows[["lon", "lat"]].assign(eventID=tows["parentEventID"])
        tows = pd.concat([parents, tows.drop(columns=["lon", "lat"])])
        table = table.rename(columns={"station": "eventID"})
    return table, {"tows": save(tows, folder / "tows.csv")}


REWRITES = [
    another_unit,
    a_column_of_units,
    a_subsample,
    rows_by_class,
    another_column_of_eggs,
    a_second_species,
    duplicate_records,
    bookkeeping,
]
# Rightly read, a table may still be remarked on for these.
HARMLESS = ("chooses eggs, not tows", "--combine once", "are not whole")


@settings(max_examples=25, phases=[Phase.generate])
@given(
    st.integers(0, 10**6),
    st.sets(st.sampled_from(range(len(REWRITES))), min_size=1, max_size=4),
    st.booleans(),
    st.sampled_from(["one file", "two files", "parent events"]),
)
def test_a_rewritten_table_gives_the_same_tows_or_names_the_column(
    tmp_path_factory, seed, steps, stages, layout
):
    rng, folder = np.random.default_rng(seed), tmp_path_factory.getbasetemp()
    table = clean_table(rng, stages)
    right = (table["count"] * table["depth_m"] / table["volume_m3"]).groupby(table["station"]).sum()
    columns, explained, files = [], {"define": []}, {}
    for step in sorted(steps):
        table, column, options = REWRITES[step](table, lambda each: each[rng.integers(len(each))])
        columns += [column] if options else []
        explained["define"] += [options.pop("define")] if "define" in options else []
        explained |= options
    if layout != "one file":
        table, files = in_two_files(table, folder, layout == "parent events")
    path = save(table.sample(frac=1, random_state=seed), folder / "eggs.csv")

    with chdir(folder):
        pasted = offered_toml(path, folder, **files)
    for found, said in (densities(path, **files), densities(pasted)):
        if found is None or len(found) != len(right) or not np.allclose(found, right):
            assert any(mentions(said, column) for column in columns), (columns, said)
    found, said = densities(path, **files, **explained)
    assert found is not None, said
    assert len(found) == len(right) and found.to_dict() == approx(right.to_dict())
    assert not [text for text in said if not any(words in text for words in HARMLESS)]
