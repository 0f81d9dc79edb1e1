"""The columns of a table with a row a fish."""

from collections.abc import Callable, Mapping

import numpy as np

from depm_geo.arrays import Flags, Floats
from depm_geo.errors import InputError
from depm_geo.io import units
from depm_geo.io import vocabulary as v
from depm_geo.io.cells import Cell, as_text
from depm_geo.io.headers import fold
from depm_geo.io.numbers import is_missing
from depm_geo.io.table import Table
from depm_geo.messages import counted, note, warn

# Gives a and b of grams = a x cm^b, if the user did. It is called only if some fish need it.
LengthWeight = Callable[[], tuple[float, float] | None]


def _codes(**meanings: str) -> dict[str, str]:
    return {code: meaning for meaning, codes in meanings.items() for code in codes.split()}


SEX_CODES = _codes(
    female="f female females h hembra femelle femea",
    male="m male males macho",
    neither="i u j immature unknown juvenile indeterminate indeterminado inmaduro",
)
YES_CODES = _codes(yes="1 yes y true si oui sim mature", no="0 no n false non nao immature")
_FOLLICLES = _codes(day0="0 h hydrated", later="1 2", none="none no absent 3 4 5")


def coded(
    table: Table, column: int, codes: Mapping[str, str], remedy: str, where: Flags | None = None
) -> np.ndarray:
    def parse(cell: Cell) -> str:
        if is_missing(cell):
            return ""
        if (code := fold(as_text(cell)).removesuffix(".0")) not in codes:
            raise InputError("is not understood")
        return codes[code]

    return np.array([meaning or "" for meaning in table.parsed(column, parse, remedy, where)])


def read_fish(table: Table, length_weight: LengthWeight) -> tuple[dict[str, Floats], Flags]:
    """Each fish's tallies and measurements, and which are mature fish of known sex."""
    if (column := table.find(v.FISH["sex"])) is None:
        raise table.missing(
            v.FISH["sex"], ", or give a row a sample with columns 'females' and 'males'"
        )
    sex = coded(table, column, SEX_CODES, "Write F or M, or I for an immature fish.")
    counts = np.isin(sex, ["female", "male"])
    if (column := table.find(v.FISH["mature"])) is not None:
        counts &= coded(table, column, YES_CODES, "Write yes or no.") == "yes"
    if not counts.all():
        note(f"{table.where(~counts)}: left out, as not known to be mature males or females.")

    def read(name: str, sizes: dict[str, float] | None = None) -> Floats:
        found = table.find(v.FISH[name])
        return (
            np.full(len(table), np.nan)
            if found is None
            else table.amounts(found, sizes, zero=False)
        )

    gonad_free, gonad, section = (
        read(name, units.WEIGHT_G) for name in ("gonad_free", "gonad", "section")
    )
    weight = _with_weights_from_lengths(
        table, read("weight", units.WEIGHT_G), length_weight, counts
    )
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
    if (unweighed := counts & np.isnan(weight)).any():
        warn(
            f"{table.where(unweighed)}: no weight. Each counts at the mean of its sex in its "
            "sample, if that has one."
        )
    return columns | _spawning(table, counts & (sex == "female")), counts


def _spawning(table: Table, female: Flags) -> dict[str, Floats]:
    """An empty cell is a female that was not examined."""
    columns: dict[str, Flags] = {}
    examined = female.copy()
    if (column := table.find(v.FISH["pof"])) is not None:
        day = coded(table, column, _FOLLICLES, "Write H, 0, 1, 2 or none.", female)
        columns |= {"day0": day == "day0", "days0_2": np.isin(day, ["day0", "later"])}
        examined &= day != ""
    if (column := table.find(v.FISH["spawning"])) is not None:
        answer = coded(table, column, YES_CODES, "Write yes or no.", female)
        columns["spawning"] = answer == "yes"
        examined &= answer != ""
    examined &= bool(columns)
    if examined.any() and all(columns[name][examined].all() for name in columns.keys() - {"day0"}):
        warn(
            f"{table.name}: every examined female counts as spawning. An empty cell means not "
            "examined, and a follicle age of 0 means day 0: write no or none for the others."
        )
    return {name: 1.0 * (flags & examined) for name, flags in columns.items()} | {
        "examined": 1.0 * examined
    }


def _with_weights_from_lengths(
    table: Table, weight: Floats, length_weight: LengthWeight, counts: Flags
) -> Floats:
    """W = a L^b in grams and centimetres: as given, or fitted to the fish that have both."""
    if not (np.isnan(weight) & counts).any() or (column := table.find(v.FISH["length"])) is None:
        return weight
    if not table.states_unit(column, units.LENGTH_CM):
        table.fault(f"'{table.headers[column]}' has no unit", "Head it length_cm or length_mm.")
    length = table.amounts(column, units.LENGTH_CM, zero=False)
    wanted, both = counts & np.isnan(weight) & np.isfinite(length), np.isfinite(weight + length)
    if not wanted.any():
        return weight
    if (given := length_weight()) is None:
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
        f"cm^{given[1]:.4g}."
    )
    return np.where(wanted, given[0] * length ** given[1], weight)
