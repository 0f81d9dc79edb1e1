"""Setting our densities against any that the table has of its own, in whatever form.

Those may be counts beside its densities, densities beside its counts, or counts already raised.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from depm_geo.arrays import Floats
from depm_geo.errors import InputError
from depm_geo.io import vocabulary as v
from depm_geo.io.reading import Reading
from depm_geo.io.stations.ledger.evidence import egg_column
from depm_geo.io.stations.subsamples import one_raised_egg, raising_of
from depm_geo.io.stations.to_density import from_counts
from depm_geo.io.tables.table import Table
from depm_geo.io.values import units
from depm_geo.messages import collect, listing
from depm_geo.questions import UNITS, Option
from depm_geo.setting_fields import unrecorded

_SAMPLE_ROWS = 300
_FEWEST_ROWS = 5
_CLOSE = 0.01
_NEARLY_ALL = 0.9  # of the rows with eggs
_USUAL_AREAS = (1, 10, 100, 1000)


class OwnFigure(NamedTuple):
    """A column, the eggs/m² that it gives, what rounding may add, and the settings to use it."""

    column: int
    density: Floats
    rounding: Floats | float
    settings: dict[str, Any]


def compare_with_own_figures(
    table: Table, ours: dict[str, Floats], counts: int | None, reading: Reading
) -> bool:
    """Whether the table has any such figures. Where they differ from ours, that is put in doubt.

    `counts` is any column of counts beside the densities that were read.
    """
    asked = unrecorded(reading)
    figures = list(_raised_counts(table, ours, asked))
    if counts is not None and (from_the_counts := counts_as_figure(table, counts, reading)):
        # Here it is our own column that was rounded.
        eggs = np.asarray(table.terms[0].values)
        figures.append(from_the_counts._replace(rounding=_rounding(eggs, ours["density"])))
    figures += _densities(table, ours, asked, [each.column for each in figures])
    for figure in figures:
        _judge(table, ours["density"], figure, is_rival=figure.column == counts)
    return bool(figures)


def differing_rows(ours: Floats, figure: OwnFigure) -> np.ndarray:
    apart = np.abs(figure.density - ours) > _CLOSE * ours + figure.rounding
    return apart | (np.isnan(ours) & np.isfinite(figure.density))


def _judge(table: Table, ours: Floats, figure: OwnFigure, is_rival: bool) -> None:
    header, differ = table.headers[figure.column], differing_rows(ours, figure) & ~table.no_eggs
    if differ[ours > 0].sum() <= (1 - _NEARLY_ALL) * (ours > 0).sum():
        table.use(figure.column, v.AGREES.meaning)
        table.answer(UNITS, "shown", f"'{header}' agrees with our densities")
    else:
        table.ignore([figure.column])
    if not differ.any():
        return
    own = table.headers[egg_column(table)]
    taken = listing(f"'{table.headers[i]}'" for i in [egg_column(table), *table.used_as(*v.EFFORT)])
    table.assume(
        UNITS,
        "own_figures_differ",
        f"{table.where(differ, figure.column)}: '{header}' does not give the same densities as "
        f"{taken}. Check their units, and any factor.",
        Option(f"'{own}' is right", {"density": own} if is_rival else {"ignore": (header,)}),
        Option(f"'{header}' is right", figure.settings),
    )


def counts_as_figure(table: Table, column: int, reading: Reading) -> OwnFigure | None:
    """None if the counts give no density."""
    trial = table.scratch()
    try:
        with collect():
            density = from_counts(trial, column, reading)["density"]
        trial.raise_problems()
    except InputError:
        return None
    return OwnFigure(column, density, 0.5, {"count": table.headers[column]})


def _in_place_of_ours(setting: str, header: str, asked: Reading) -> dict[str, Any]:
    """The settings that take a column which is raised already."""
    others = ("count", "density", "factor", "fraction")
    given = [name for name in others if name != setting and vars(asked)[name]]
    return {setting: header} | dict.fromkeys(given)


def _raised_counts(table: Table, ours: dict[str, Floats], asked: Reading) -> Iterator[OwnFigure]:
    if "one_egg" not in ours or not table.used_as(v.FRACTION, v.FACTOR):
        return
    one_egg = one_raised_egg(table)
    for column in table.lookalikes(v.RAISED):
        settings = _in_place_of_ours("count", table.headers[column], asked)
        theirs = table.tried(column) * one_egg
        figure = OwnFigure(column, theirs, one_egg / 2, settings)
        with_eggs = (ours["density"] > 0) & np.isfinite(theirs)
        differ = differing_rows(ours["density"], figure)[with_eggs]
        if with_eggs.any() and differ.mean() < 1 - _NEARLY_ALL:  # else it is of other eggs
            yield figure


def _densities(
    table: Table, ours: dict[str, Floats], asked: Reading, taken: list[int]
) -> Iterator[OwnFigure]:
    """The unused columns that rise and fall with our densities, or would but for a factor."""
    caught = ours["density"] * asked.net_efficiency
    rows = np.flatnonzero(caught > 0)
    rows = rows[:: len(rows) // _SAMPLE_ROWS + 1]
    if len(rows) < _FEWEST_ROWS or len(set(caught[rows])) < 3:
        return
    sample, raising, depth_m = table.taken(rows), raising_of(table)[rows], ours.get("depth_m")
    per_m3 = None if depth_m is None else (caught / depth_m)[rows]
    # Unless the tows differ in effort, a copy of the counts is proportional too.
    efforts_differ = _ratio(sample.tried(egg_column(table)) * raising, caught[rows]) is None
    for column in sorted(set(table.unused()) - table.in_formulas() - set(taken)):
        header = table.headers[column]
        is_water = v.VOLUME.resembles(header) and not v.DENSITY.resembles(header)
        if v.LARVAE.resembles(header) or is_water or units.is_daily(header):
            continue
        try:
            unit = units.density_unit(table.says(column))
        except InputError:  # grams, say, or a rate
            continue
        expected = per_m3 if unit and unit.cubic else caught[rows]
        is_density = unit or efforts_differ or v.DENSE.resembles(header)
        if expected is None or not is_density or not sample.is_numeric(column):
            continue
        theirs = sample.tried(column)
        ratio = _ratio(theirs, expected)
        if ratio is None and _ratio(theirs, expected / raising) is None:
            continue
        # With no unit, a column that is 10 times ours, or is per m³, proves nothing either way.
        in_volume = None if per_m3 is None else _ratio(theirs, per_m3)
        if unit is None and (_is_usual(ratio, _USUAL_AREAS[1:]) or _is_usual(in_volume)):
            continue
        size = 1 / (unit.metres if unit else 1) / asked.net_efficiency
        theirs = table.tried(column)
        density = theirs * size
        if unit and unit.cubic and depth_m is not None:
            density = density * depth_m
        settings = _in_place_of_ours("density", header, asked)
        yield OwnFigure(column, density, _rounding(theirs, density), settings)


def _last_digit(values: Floats) -> float:
    known = values[np.isfinite(values)]
    return next((x for x in (1, 0.1, 0.01) if np.allclose(known / x, np.round(known / x))), 0.001)


def _rounding(values: Floats, density: Floats) -> Floats:
    """Half of the last digit of the values, in the unit of the densities that they give."""
    size = density / np.where(values > 0, values, np.nan)
    usual = np.nanmax(size, initial=0)
    return _last_digit(values) / 2 * np.where(np.isnan(size), usual, size)


def _ratio(theirs: Floats, ours: Floats) -> float | None:
    """The ratio of the two, if nearly all the rows have it, but for rounding."""
    known = np.isfinite(theirs) & np.isfinite(ours)
    if known.sum() < _FEWEST_ROWS or len(set(theirs[known])) < 3:
        return None
    theirs, ours, digit = theirs[known], ours[known], _last_digit(theirs)
    ratio = float(np.median((theirs / ours)[ours >= np.median(ours)]))
    close = np.abs(theirs - ratio * ours) <= 2 * _CLOSE * ratio * ours + digit / 2
    is_proportional = ratio > 0 and close.mean() >= _NEARLY_ALL and theirs.max() > 10 * digit
    return ratio if is_proportional else None


def _is_usual(ratio: float | None, areas: tuple[int, ...] = _USUAL_AREAS) -> bool:
    return ratio is not None and any(abs(ratio / m2 - 1) <= 2 * _CLOSE for m2 in areas)
