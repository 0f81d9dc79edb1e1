"""Whether the positions of fishing are points or blocks, how large those are, and which point of
its block each position is. Each is given, shown or assumed."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple, Self

import numpy as np
import shapely
from shapely import Geometry

from depm_geo.arrays import Flags, Floats
from depm_geo.closures.fishing import Fishing
from depm_geo.errors import InputError
from depm_geo.io.assumptions import Outcomes, assume, read_every_way
from depm_geo.io.reading import Reading
from depm_geo.messages import MATTERS, UNMEASURED, Details, counted, note
from depm_geo.questions import PLACES, Assumption, Option

MOST_BLOCKS = 200_000  # more are so small that their centres stand for them
POINTS, CENTRE, SOUTH_WEST = "points", "centre", "sw"
# From each point of a block to its centre, in blocks to the east and to the north.
_TO_CENTRE = {CENTRE: (0, 0), "sw": (0.5, 0.5), "se": (-0.5, 0.5), "nw": (0.5, -0.5)}
_TO_CENTRE["ne"] = (-0.5, -0.5)
_USUAL_STEPS = (1 / 4, 1 / 10, 1 / 12, 1 / 20, 1 / 60, 1 / 100)  # a block is some number of these
_FINEST_USUAL = 0.02  # degrees
_NEARLY_ALL, _MOST = 0.9, 0.5  # of the places


class Places(NamedTuple):
    """The distinct positions of a table, and the fishing at each."""

    label: str
    is_effort: bool
    lonlat: Floats
    amounts: Floats
    headed_as_corners: bool


class _Axis(NamedTuple):
    """Even steps along one axis: where the nearest is to each place, and whether it is there."""

    step: float
    degrees: Floats
    nearest: Floats
    fits: Flags

    @property
    def corrected(self) -> Floats:
        return np.where(self.fits, self.nearest, self.degrees)

    @property
    def numbers(self) -> Floats:
        """The number of each place's step."""
        return np.round((self.nearest - self.nearest[0]) / self.step)


class _ClosedShare(NamedTuple):
    """The share of the fishing that is in the closures."""

    share: float

    def __str__(self) -> str:
        return f"{self.share:.1%} of the fishing in closures"

    def change_to(self, other: Self) -> Details:
        points = abs(other.share - self.share)
        return {"closures": points, "overturns": points > max(MATTERS * self.share, 0.005)}


def at_positions(places: Places, closed: Geometry | None, reading: Reading) -> Fishing:
    """As points or as blocks. Other readings are compared by their fishing in `closed` water."""
    if closed is None:
        return _placed(places, reading)

    def measure(fishing: Fishing) -> Outcomes:
        return {None: _ClosedShare(_share_in(closed, fishing))}

    return read_every_way(partial(_placed, places), reading, measure)


def _placed(places: Places, reading: Reading) -> Fishing:
    anchor, size = _parsed(reading.fishing_positions)
    lonlat = places.lonlat
    axes = _grid_of(lonlat) if anchor != POINTS and len(lonlat) <= MOST_BLOCKS else None
    if anchor is None:
        anchor = POINTS if axes is None else _likeliest(places, axes)
    if anchor == POINTS:
        return Fishing(places.label, places.is_effort, places.amounts, lonlat=lonlat)
    if size is None:
        if axes is None:
            raise InputError(
                f"{places.label}: the positions form no grid that shows the blocks' size.\nGive "
                f"it in degrees, as in --fishing-positions {anchor}:0.25,0.25."
            )
        size = np.array([axis.step for axis in axes])
        # This undoes any rounding, so that the blocks meet.
        lonlat = np.column_stack([axis.corrected for axis in axes])
    note(
        f"{places.label}: each position is the {_in_words(anchor)} of a block of {size[0]:.4g}° "
        f"of longitude by {size[1]:.4g}° of latitude."
    )
    centres = lonlat + size * _TO_CENTRE[anchor]
    blocks = shapely.box(*(centres - size / 2).T, *(centres + size / 2).T)
    return Fishing(places.label, places.is_effort, places.amounts, blocks=blocks)


def _parsed(setting: str | None) -> tuple[str | None, Floats | None]:
    """Which point of a block each position is, and any size of the blocks.

    >>> _parsed("sw:0.5,0.25"), _parsed("points")
    (('sw', array([0.5 , 0.25])), ('points', None))
    """
    if setting is None:
        return None, None
    anchor, _, numbers = setting.lower().replace("center", CENTRE).partition(":")
    try:
        size = np.broadcast_to(np.array(numbers.split(","), float), 2) if numbers else None
        if anchor in (POINTS, *_TO_CENTRE) and (size is None or ((size > 0) & (size <= 30)).all()):
            return anchor, size
    except ValueError:
        pass
    raise InputError(
        f"--fishing-positions cannot be '{setting}'.\nGive points; or centre, sw, se, nw or ne, "
        "with any size in degrees after it, as in sw:0.1,0.1."
    )


def _in_words(anchor: str) -> str:
    return CENTRE if anchor == CENTRE else f"{anchor.upper()} corner"


def _likeliest(places: Places, axes: tuple[_Axis, _Axis]) -> str:
    """What positions that lie on a grid, or nearly, stand for."""
    fits = axes[0].fits & axes[1].fits
    is_grid = fits.mean() >= _NEARLY_ALL and _with_neighbours(*axes) > _MOST
    # A grid's lines are at whole multiples of its step, and its centres halfway between.
    on_lines = all(abs(x.nearest[0] / x.step - round(x.nearest[0] / x.step)) < 0.02 for x in axes)
    size = f"{axes[0].step:.4g}° by {axes[1].step:.4g}°"
    if is_grid and not fits.all():
        strays = counted(int((~fits).sum()), "position")
        note(f"{places.label}: {strays} off the grid of the others get a block of the same size.")
    if places.headed_as_corners:
        return SOUTH_WEST
    if is_grid and not on_lines:
        return CENTRE

    anchors = [CENTRE, SOUTH_WEST, POINTS] if is_grid else [POINTS, CENTRE, SOUTH_WEST]
    found = f"{places.label}: {fits.mean():.0%} of the positions lie on a grid of {size}."
    options = [
        Option(
            "they are points" if x == POINTS else f"each is the {_in_words(x)} of a block",
            {"fishing_positions": x},
        )
        for x in anchors
    ]
    assume(Assumption(PLACES, "fishing_positions", found, options, {"closures": UNMEASURED}))
    return anchors[0]


def _grid_of(lonlat: Floats) -> tuple[_Axis, _Axis] | None:
    """The even steps that most of the places lie on; None if there are none."""
    east, north = map(_axis_of, lonlat.T)
    if east is None or north is None or (east.fits & north.fits).mean() <= _MOST:
        return None
    # Any positions lie on the grid of their own last digit, but seldom side by side.
    is_of_digits = east.step <= min(1.01 * _last_digit(east.degrees), _FINEST_USUAL)
    return None if is_of_digits and _with_neighbours(east, north) <= _MOST else (east, north)


def _with_neighbours(east: _Axis, north: _Axis) -> float:
    """The share of the places on the grid that have another beside them."""
    cells = (east.numbers + 1j * north.numbers)[east.fits & north.fits]
    return float(np.any([np.isin(cells + way, cells) for way in (1, -1, 1j, -1j)], axis=0).mean())


def _last_digit(degrees: Floats) -> float:
    """That of nearly all the values."""
    for digit in 10.0 ** -np.arange(6):
        if np.isclose(degrees / digit, np.round(degrees / digit), rtol=0).mean() >= _NEARLY_ALL:
            return float(digit)
    return 1e-6


def _axis_of(degrees: Floats) -> _Axis | None:
    """The step that the most places fit, allowing for their rounding."""
    values, places = np.unique(degrees.round(6), return_counts=True)
    if (places[places > 1].sum()) > _MOST * len(degrees):
        values = values[places > 1]  # a stray position is on no line with others
    if len(values) < 3:
        return None
    axes = []
    for step in _likely_steps(values):
        turns = np.exp(2j * np.pi * degrees / step)
        origin = np.angle(turns.mean()) / (2 * np.pi)
        slack = 0.02 + min(_last_digit(degrees) / 2 / step, 0.1)
        if abs(origin - round(2 * origin) / 2) <= slack:
            origin = round(2 * origin) / 2
        nearest = step * (np.round(degrees / step - origin) + origin)
        axes.append(_Axis(step, degrees, nearest, np.abs(degrees - nearest) <= slack * step))
    return max(axes, key=lambda axis: axis.fits.sum())


def _likely_steps(values: Floats) -> Iterator[float]:
    """Round numbers near the usual gap between neighbouring values, and then that gap itself."""
    gaps = np.diff(values)
    usual = gaps[gaps < 1.5 * np.quantile(gaps, 0.25, method="lower")]
    gap = float(usual[usual > usual.max() / 1.5].mean())
    for unit in _USUAL_STEPS:
        if abs(round(gap / unit) * unit / gap - 1) < 0.1:
            yield round(gap / unit) * unit
    yield float(np.ptp(values) / max(np.round(gaps / gap).sum(), 1))


def _share_in(closed: Geometry, fishing: Fishing) -> float:
    """It is measured in degrees, which is near enough to compare two readings."""
    shapely.prepare(closed)
    if fishing.blocks is None:
        inside = shapely.intersects_xy(closed, np.asarray(fishing.lonlat)).astype(float)
    else:
        inside = shapely.contains(closed, fishing.blocks).astype(float)
        cut = shapely.intersects(closed, fishing.blocks) & (inside == 0)
        parts = shapely.intersection(fishing.blocks[cut], closed)
        inside[cut] = shapely.area(parts) / shapely.area(fishing.blocks[cut])
    return float(inside @ fishing.amounts / (fishing.amounts.sum() or 1))
