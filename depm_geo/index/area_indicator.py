"""Spawning area as an indicator of the stock: ln(biomass) regressed on ln(area).

SARDI's report on estimating egg production recommends it. The area is a factor of the biomass, so
part of their correlation is built in. The line is therefore judged on surveys that it leaves out.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtr, stdtr, stdtrit

from depm_geo import columns as col
from depm_geo.arrays import Floats
from depm_geo.constants import Z95
from depm_geo.index.raising import log_arms
from depm_geo.messages import counted, listing, note, warn
from depm_geo.tables import Estimate, RunTables

FEWEST_SURVEYS = 4  # so that a line with an error is left when one is taken out
_CHANCES = (col.BELOW_LIMIT_PCT, col.BELOW_TARGET_PCT)
_CHANCES_BY_AREA = (col.BY_AREA_BELOW_LIMIT_PCT, col.BY_AREA_BELOW_TARGET_PCT)


@dataclass(frozen=True, eq=False)
class _Line:
    """The least-squares line through some surveys' ln(area) `x` and ln(biomass) `y`."""

    x: Floats
    y: Floats

    @property
    def slope(self) -> float:
        return float(np.cov(self.x, self.y)[0, 1] / self.x.var(ddof=1))

    def at(self, x: Floats | float) -> Floats:
        return np.asarray(self.y.mean() + self.slope * (x - self.x.mean()))

    def _error_at(self, x: float) -> float:
        """The standard error of one more survey's y."""
        n = len(self.x)
        scatter = ((self.y - self.at(self.x)) ** 2).sum() / (n - 2)
        leverage = 1 / n + (x - self.x.mean()) ** 2 / (n * self.x.var())
        return float(np.sqrt(max(scatter, 1e-24) * (1 + leverage)))

    def tonnes(self, area_km2: float) -> Estimate:
        x = np.log(area_km2)
        arm = stdtrit(len(self.x) - 2, 0.975) * self._error_at(x)
        return Estimate(*np.exp((self.at(x) + np.array([0, -arm, arm])).clip(max=100)))

    def pct_below(self, area_km2: float, tonnes: Floats) -> Floats:
        x = np.log(area_km2)
        return 100 * stdtr(len(self.x) - 2, (np.log(tonnes) - self.at(x)) / self._error_at(x))

    def area_km2(self, tonnes: Floats) -> Floats:
        """The reverse of `tonnes`; unknown unless the biomass rises with the area."""
        if not self.slope > 0:
            return np.full(len(tonnes), np.nan)
        return np.exp((self.x.mean() + (np.log(tonnes) - self.y.mean()) / self.slope).clip(max=100))


def area_indicator(
    areas: dict[str, Estimate],
    biomass: dict[str, Estimate],
    measure: str,
    reference_t: tuple[float, float] | None,
) -> RunTables:
    """The two tables of the indicator, as far as there are surveys for them.

    `areas` and `biomass` are by the survey's name, and `measure` says which area it is.
    """
    names = list(areas | biomass)
    known = [name for name in areas if name in biomass]
    known = [name for name in known if areas[name].value > 0 and biomass[name].value > 0]
    x, y = (np.log([each[name].value for name in known]) for each in (areas, biomass))
    # Three different areas leave two when one is taken out.
    has_line = len(known) >= FEWEST_SURVEYS and len(set(x.round(6))) > 2
    if not has_line and areas:
        note(
            f"Biomass is not related to area: that needs {FEWEST_SURVEYS} surveys with both, in "
            f"which the area differs. There {'is' if len(known) == 1 else 'are'} {len(known)}."
        )
    if not (has_line or reference_t):
        return RunTables()

    rows, unknown = [], Estimate(np.nan)
    for name in names:
        area, own = areas.get(name, unknown), biomass.get(name, unknown)
        row = {col.SURVEY: name, col.INDICATOR_KM2: area.value, **own.as_columns(col.BIOMASS_T)}
        if has_line:
            others = np.array(known) != name
            row |= _predicted(_Line(x[others], y[others]), area, reference_t)
        if reference_t:
            by_area = [row.get(column, np.nan) for column in _CHANCES_BY_AREA]
            chances = pd.Series(_pct_below(own, np.array(reference_t))).fillna(pd.Series(by_area))
            row |= dict(zip(_CHANCES, chances, strict=True))
        rows.append(row)
    table = pd.DataFrame(rows)
    if not has_line:
        return RunTables(area_indicator=table)
    fit = _fit_row(_Line(x, y), table.set_index(col.SURVEY).loc[known], measure, reference_t)
    _warn_if_weak(fit, [name for name in areas if name not in biomass], reference_t)
    return RunTables(area_indicator=table, area_indicator_fit=pd.DataFrame([fit]))


def _predicted(
    line: _Line, area: Estimate, reference_t: tuple[float, float] | None
) -> dict[str, object]:
    """An area of 0 gives 0, with the upper limit that the area's own upper limit would have."""
    tonnes, chances = Estimate(np.nan), np.full(2, np.nan)
    if area.value > 0:
        tonnes = line.tonnes(area.value)
        if reference_t:
            chances = line.pct_below(area.value, np.array(reference_t))
    elif area.high > 0 and line.slope > 0:
        tonnes = Estimate(0.0, 0.0, line.tonnes(area.high).high)
        if reference_t:
            chances = _pct_below(tonnes, np.array(reference_t))
    least, most = np.exp([line.x.min(), line.x.max()])
    row: dict[str, object] = dict(tonnes.as_columns(col.PREDICTED_BIOMASS_T))
    row[col.EXTRAPOLATED] = bool(area.value < least or area.value > most)
    return row | (dict(zip(_CHANCES_BY_AREA, chances, strict=True)) if reference_t else {})


def _pct_below(estimate: Estimate, tonnes: Floats) -> Floats:
    """The chance that the truth is below each of the `tonnes`; NaN if there is no interval."""
    if estimate.value == 0 and estimate.high > 0:
        # Twice the stock is twice as hard to miss. See uncertainty/empty_survey.py.
        return 100 * (1 - 0.05 ** (tonnes / estimate.high) / 2)
    if not (estimate.value > 0 and estimate.high > estimate.value):
        return np.full(len(tonnes), np.nan)
    # Each side has its own spread, so that the chances agree with the interval.
    below, above = log_arms(estimate)
    arm = np.where(tonnes < estimate.value, below if 0 < below < np.inf else above, above)
    return 100 * ndtr(Z95 * np.log(tonnes / estimate.value) / arm)


def _fit_row(
    line: _Line, left_out: pd.DataFrame, measure: str, reference_t: tuple[float, float] | None
) -> dict[str, float | str]:
    n, tonnes = len(line.y), left_out[col.BIOMASS_T]
    errors = np.log(left_out[col.PREDICTED_BIOMASS_T] / tonnes)
    of_mean = (line.y - line.y.mean()) * n / (n - 1)
    limits = (left_out[name] for name in col.limit_names(col.PREDICTED_BIOMASS_T))
    row: dict[str, float | str] = {
        col.AREA_MEASURE: measure,
        col.N_FITTED: n,
        col.INTERCEPT: float(line.at(0)),
        col.SLOPE: line.slope,
        col.LEFT_OUT_ERROR: np.sqrt(np.mean(errors**2)),
        col.ERROR_OF_MEAN: np.sqrt(np.mean(of_mean**2)),
        col.N_COVERED: int(tonnes.between(*limits).sum()),
    }
    if reference_t:
        row[col.LIMIT_T], row[col.TARGET_T] = reference_t
        row[col.LIMIT_AREA_KM2], row[col.TARGET_AREA_KM2] = line.area_km2(np.array(reference_t))
    return row


def _warn_if_weak(
    fit: dict[str, float | str], predicted: list[str], reference_t: tuple[float, float] | None
) -> None:
    """It matters only if the area stands in for a biomass."""
    by_area, by_mean = float(fit[col.LEFT_OUT_ERROR]), float(fit[col.ERROR_OF_MEAN])
    relied_on = [f"the biomass by area of survey {listing(predicted)}"] if predicted else []
    if reference_t:
        relied_on.append("the areas that match the reference biomass")
    if relied_on and (by_area >= by_mean or float(fit[col.SLOPE]) <= 0):
        warn(
            "area_predicts_badly",
            f"Over {counted(int(fit[col.N_FITTED]), 'survey')}, the area predicts the biomass no "
            f"better than its mean does: the errors in its logarithm are {by_area:.2f} and "
            f"{by_mean:.2f}. Do not rely on {' or '.join(relied_on)}.",
            other=np.expm1(by_area),
        )
