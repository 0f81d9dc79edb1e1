"""From a column of counts or of densities to eggs per m², with each step kept for the ledger."""

import re

import numpy as np

from depm_geo.arrays import Flags, Floats
from depm_geo.eggs.per_square_metre import egg_density
from depm_geo.errors import InputError
from depm_geo.io import vocabulary as v
from depm_geo.io.reading import Reading
from depm_geo.io.stations.daily_rates import is_daily
from depm_geo.io.stations.effort import has_volume, positive, read_depths, read_volumes
from depm_geo.io.stations.subsamples import read_raising
from depm_geo.io.tables.records import Term
from depm_geo.io.tables.table import MOST_EGGS, Table
from depm_geo.io.values import units
from depm_geo.io.values.headers import spaced
from depm_geo.messages import UNMEASURED, note, warn
from depm_geo.questions import UNITS, Option
from depm_geo.reading_log import guess
from depm_geo.setting_fields import unrecorded

_PER_M2 = units.DensityUnit(1, False)
_STANDARD_HAUL = units.DensityUnit(10, False)  # Smith and Richardson (1977)
_GIVE_UNITS = "Give --density-units m2, 10m2, m3, 100m3 or the like."
_COUNTED = re.compile(r"\b(counts?|counted|conteo|recuento|contagem)\b")


def is_count(header: str) -> bool:
    return bool(_COUNTED.search(spaced(header))) or v.COUNT.matches(header)


def unit_in(header: str) -> bool | None:
    """True for a unit of density, False for any other, and None for none."""
    try:
        return None if units.density_unit(header) is None else True
    except InputError:
        return False


def _eggs(table: Table, column: int) -> Floats:
    values = np.where(table.no_eggs, 0, table.numbers(column, where=~table.no_eggs))
    remedy = "Correct it; write NA or -999, or leave the cell empty, if the tow was not sampled."
    table.reject(values < 0, column, "is negative", remedy)
    table.reject(values > MOST_EGGS, column, "is too large to be eggs", remedy)
    return np.where((values < 0) | (values > MOST_EGGS), np.nan, values)


def sorted_by_eye(table: Table, reading: Reading, corrected: bool) -> dict[str, Floats]:
    """The possible eggs, and the density of the `unlikely` ones if both are to be corrected."""
    named = reading.count or table.candidates(v.POSSIBLE)
    columns = from_counts(
        table, table.require(v.POSSIBLE if named else v.COUNT, reading.count), reading
    )
    if not corrected:
        warn(
            "possible_eggs_counted",
            f"{table.name}: all possible eggs count as the species'. To correct them, give "
            "--identification.",
            eggs=UNMEASURED,
        )
        return columns
    columns["unlikely"] = np.zeros(len(table))
    if (column := table.find(v.UNLIKELY)) is None:
        warn(
            "no_unlikely_eggs",
            f"{table.name} has no column 'unlikely', so only the possible eggs are corrected.",
        )
    else:
        columns["unlikely"] = np.where(table.no_eggs, 0, _eggs(table, column) * columns["one_egg"])
    columns["density"][np.isnan(columns["unlikely"])] = np.nan
    return columns


def from_counts(table: Table, column: int, reading: Reading) -> dict[str, Floats]:
    header, said = table.headers[column], table.says(column)
    if unit_in(said) or units.is_rate(said) or v.DENSE.resembles(said):
        table.fault(
            f"{table.with_unit_column(column)} is a density or a rate by its header, but is to be "
            "a count",
            f'Name a density with --density. If it holds counts, give --count "{header} (n)".',
            column,
        )
    count, table.units[column] = _eggs(table, column), "eggs"
    table.answer(UNITS, "given" if reading.count else "shown", f"'{header}' is a count")
    broken = count[count > 0] % 1 > 0
    if broken.size >= 5 and broken.mean() > 0.8 and said == header and not v.RAISED.resembles(said):
        warn(
            "counts_like_densities",
            f"{table.name}: {broken.mean():.0%} of the counts in '{header}' are not whole, as if "
            f'they were densities. Name those with --density, or give --count "{header} (n)".',
            eggs=UNMEASURED,
        )
    sampled, columns = np.isfinite(count), {"count": count}
    table.terms = [Term("", count, "eggs")]
    measured = (reading.depth or table.candidates(v.DEPTH)) and has_volume(table, reading, False)
    if reading.haul_factor or (table.candidates(v.HAUL_FACTOR) and not measured):
        one_egg = _from_haul_factor(table, sampled, reading) / reading.net_efficiency
    else:
        volume = columns["volume_m3"] = read_volumes(table, reading, sampled)
        depth = columns["depth_m"] = read_depths(table, reading, sampled)
        one_egg = egg_density(1, depth, volume, net_efficiency=reading.net_efficiency)
        table.terms += [Term("×", depth, "m"), Term("÷", volume, "m³")]
        note(f"{table.name}: eggs per m² = count × depth / volume.")
    _add_efficiency_term(table, reading)
    one_egg = one_egg * read_raising(table, column, count, reading, counted=True)
    return {"density": count * one_egg, **columns, "one_egg": one_egg}


def _add_efficiency_term(table: Table, reading: Reading) -> None:
    if reading.net_efficiency != 1:
        table.terms.append(Term("÷", reading.net_efficiency, "kept by the net"))


def _add_unit_terms(table: Table, unit: units.DensityUnit, depth: Floats | float) -> None:
    if unit != _PER_M2:
        table.terms.append(Term("÷", unit.metres, "m³" if unit.cubic else "m²"))
    if unit.cubic:
        table.terms.append(Term("×", depth, "m"))


def _from_haul_factor(table: Table, sampled: Flags, reading: Reading) -> Floats:
    column = table.require(v.HAUL_FACTOR, reading.haul_factor)
    header = table.headers[column]
    if (unit := _stated_unit(table, column, reading.density_units)) is None:
        if not v.HAUL_FACTOR.matches(header):
            guess("density_units", ["10m2", "m2"], f"the area that {header} is for", "needed")
            table.fault(f"'{header}' does not say what area it gives eggs for", _GIVE_UNITS, column)
        unit = _STANDARD_HAUL
    table.units[column] = str(unit)
    note(f"{table.name}: eggs {unit} = count × '{header}'.")
    depth = read_depths(table, reading, sampled) if unit.cubic else 1.0
    factor = positive(table, column, None, sampled, "haul factor")
    table.terms.append(Term("×", factor, "haul factor"))
    _add_unit_terms(table, unit, depth)
    return factor / unit.metres * depth


def from_density(table: Table, column: int, reading: Reading) -> dict[str, Floats]:
    eggs, said = _eggs(table, column), table.says(column)
    if units.is_rate(said) or (is_count(said) and not unit_in(said)):
        _doubt_effort(table, column, reading.density_units)
    stated = _stated_unit(table, column, reading.density_units)
    unit = stated or _PER_M2
    table.terms = [Term("", eggs, "eggs/m²" if unit == _PER_M2 else "eggs")]
    eggs = eggs * read_raising(table, column, eggs, reading, counted=False)
    columns: dict[str, Floats] = {"density": eggs / unit.metres / reading.net_efficiency}
    if unit.cubic:
        columns["depth_m"] = read_depths(table, reading, np.isfinite(eggs))
        columns["density"] *= columns["depth_m"]
    _add_unit_terms(table, unit, columns.get("depth_m", 1.0))
    _add_efficiency_term(table, reading)
    if not table.is_missing(column):
        read_as = table.units[column] = f"eggs {unit}" + " a day" * is_daily(table, reading)
        if stated or column in table.formulas:
            table.answer_unit(column, True, by_setting=bool(reading.density_units))
        converted = "" if unit == _PER_M2 else ", and converted to per m²"
        note(f"{table.name}: {table.with_unit_column(column)} is read as {read_as}{converted}.")
    return columns


def _doubt_effort(table: Table, column: int, setting: str | None) -> None:
    """A count, or eggs a minute, also grows with the water filtered, and no unit mends that."""
    header = table.headers[column]
    cause = f"'{header}' is a {'rate' if units.is_rate(header) else 'count'} by its header"
    remedy = (
        "Give counts with --count, --volume and --depth. If the header is wrong, say so with "
        f'--density "{header} (m2)".'
    )
    if setting:
        warn(
            "unit_overridden",
            f"{table.name}: {cause}, but is read as eggs per {setting}. {remedy}",
            eggs=UNMEASURED,
        )
    else:
        table.fault(f"{cause}, not eggs per m²", remedy, column)


def _stated_unit(table: Table, column: int, setting: str | None) -> units.DensityUnit | None:
    header = table.headers[column]
    try:
        stated = units.density_unit(table.says(column))
    except InputError as error:
        if setting is None and not units.is_rate(header):
            table.fault(f"column {table.with_unit_column(column)} {error}", _GIVE_UNITS, column)
        stated = None if setting else _PER_M2
    if setting is None:
        return stated
    try:
        chosen = units.density_unit(f"eggs ({setting})")
    except InputError:
        chosen = None
    if chosen is None:
        raise InputError(f"--density-units '{setting}' is not understood.\n{_GIVE_UNITS}")
    if stated not in (None, chosen):
        warn(
            "unit_overridden",
            f"{table.name}: {table.with_unit_column(column)} says {stated}, but is read as "
            f"{chosen} as --density-units asks.",
            eggs=UNMEASURED,
        )
    return chosen


def doubt_unstated_unit(table: Table, column: int, reading: Reading) -> None:
    """Densities that state no unit are taken to be per m², though per 10 m² is as usual."""
    if reading.density_units or column in table.formulas or unit_in(table.says(column)) is not None:
        return
    table.is_cut(column, _GIVE_UNITS)
    header, eggs = table.headers[column], np.asarray(table.terms[0].values)
    found = f"{table.origin(column).name}: '{header}' states no unit."
    could_be_counts = not np.nansum(eggs % 1) or v.EGGS.matches(header)
    if could_be_counts and not v.DENSE.resembles(header):
        found += " If it holds counts, give --count, with a volume and a depth."
    names = ["m2", "10m2"]
    if unrecorded(reading).depth or table.candidates(v.DEPTH):
        names += ["m3", "100m3", "1000m3"]
    options, a_day = [], " a day" * is_daily(table, reading)
    for name in names:
        unit = units.density_unit(f"eggs ({name})")
        options.append(Option(f"'{header}' is eggs {unit}{a_day}", {"density_units": name}))
    table.assume(UNITS, "unit_assumed", found, *options)
