"""The columns of a table with a row a fish."""

import numpy as np

from depm_geo.arrays import Flags, Floats
from depm_geo.io import vocabulary as v
from depm_geo.io.reading import Reading
from depm_geo.io.survey.adult_names import given_codes
from depm_geo.io.survey.fish_classes import read_maturity, read_sex, read_spawning
from depm_geo.io.tables.table import Table
from depm_geo.io.values import units
from depm_geo.messages import counted, note, warn
from depm_geo.setting_fields import unrecorded


def read_fish(table: Table, reading: Reading) -> tuple[dict[str, Floats], Flags]:
    """Each fish's tallies and measurements, and which are mature fish of known sex."""

    def read(name: str, sizes: dict[str, float] | None = None) -> Floats:
        found = table.find(v.FISH[name])
        return (
            np.full(len(table), np.nan)
            if found is None
            else table.amounts(found, sizes, zero=False)
        )

    codes = given_codes(reading)
    sex = read_sex(table, codes)
    gonad_free, gonad, section, weight = (
        read(name, units.WEIGHT_G) for name in ("gonad_free", "gonad", "section", "weight")
    )
    mature = read_maturity(table, codes, np.where(sex == "female", weight, np.nan))
    counts = np.isin(sex, ["female", "male"]) & mature
    if counts.any() and not counts.all():
        note(f"{table.where(~counts)}: left out, as not known to be mature males or females.")
    weight = _with_weights_from_lengths(table, weight, reading, counts)
    gonad_free = np.where(np.isnan(gonad_free), weight - gonad, gonad_free)
    table.reject(
        (gonad_free <= 0) | (gonad_free > weight) | (section > gonad),
        None,
        "a part weighs more than its whole",
        "Check the weights, and the units in their headers.",
    )
    # Steer et al. (2017) wash a weighed section of the ovary into 1 L, and count 1 mL.
    from_oocytes = read("oocytes") * 1000 / section * gonad
    fecundity = read("fecundity")
    columns = {
        "gonad_free_g": gonad_free,
        "fecundity": np.where(np.isnan(fecundity), from_oocytes, fecundity),
    }
    for name in ("female", "male"):
        columns[f"{name}s"] = 1.0 * (sex == name)
        columns[f"{name}s_weighed"] = 1.0 * ((sex == name) & np.isfinite(weight))
        columns[f"{name}_g"] = weight * (sex == name)
    if (unweighed := counts & np.isnan(weight)).any() and not table.is_missing():
        warn(
            "fish_not_weighed",
            f"{table.where(unweighed)}: no weight. Each counts at the mean of its sex in its "
            "sample, if that has one.",
        )
    return columns | read_spawning(table, codes, counts & (sex == "female")), counts


def _with_weights_from_lengths(
    table: Table, weight: Floats, reading: Reading, counts: Flags
) -> Floats:
    """W = a L^b in grams and centimetres: as given, or fitted to the fish that have both."""
    unweighed = not table.used_as(v.FISH["weight"])
    if unweighed and not unrecorded(reading).length_weight:
        if table.candidates(v.FISH["length"]) or table.lookalikes(v.FISH["weight"]):
            table.lacks(v.FISH["weight"], "; or, for lengths, give --length-weight A,B")
        return weight
    if not (np.isnan(weight) & counts).any() or (column := table.find(v.FISH["length"])) is None:
        return weight
    length = table.amounts(column, units.LENGTH_CM, zero=False)
    wanted, both = counts & np.isnan(weight) & np.isfinite(length), np.isfinite(weight + length)
    if not wanted.any():
        return weight
    in_cm, header = table.states_unit(column, units.LENGTH_CM), table.headers[column]
    if (given := reading.length_weight) is not None:  # a fit needs no unit
        table.require_unit(column, v.FISH["length"], units.LENGTH_CM)
    if given is None:
        if len(set(length[both])) < 10:
            remedy = "Give a and b of grams = a × cm^b with --length-weight A,B."
            table.reject(
                wanted, None, "there is a length but no weight, and too few fish have both", remedy
            )
            return weight
        b, log_a = np.polyfit(np.log(length[both]), np.log(weight[both]), 1)
        scatter = np.var(np.log(weight[both]) - log_a - b * np.log(length[both]), ddof=2)
        given = np.exp(log_a + scatter / 2), b  # the mean weight, not the median
    note(
        f"{table.name}: {counted(int(wanted.sum()), 'weight')} from grams = {given[0]:.4g} × "
        f"{'cm' if in_cm else header}^{given[1]:.4g}."
    )
    return np.where(wanted, given[0] * length ** given[1], weight)
