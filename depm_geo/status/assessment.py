"""The flow of `depm-geo status`: mortality, spawning potential, risk and catch records."""

from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd

from depm_geo.errors import InputError
from depm_geo.io.reading import Reading
from depm_geo.messages import listing, note, progress, row_list, warn
from depm_geo.pipeline.inputs import checksums
from depm_geo.status import risk
from depm_geo.status.age_curves import LEAST_AGES, LEAST_FISH, CatchCurve
from depm_geo.status.catch_blocks import catch_blocks
from depm_geo.status.catch_rates import standardised_rates, targeted
from depm_geo.status.fitting import (
    Attempts,
    Given,
    biology_in_use,
    catch_curves,
    check_biology,
    fitted_biology,
)
from depm_geo.status.growth import natural_mortality
from depm_geo.status.reference_points import indicator_table, per_recruit_table
from depm_geo.status.status_inputs import load_ages, load_biology, load_catches
from depm_geo.status.status_settings import StatusSettings

_ENOUGH_FISH = 250  # the report fitted no smaller sample


@dataclass(frozen=True, eq=False)
class Assessment:
    """`method` is the catch curve that gives F, and `scenario` the natural mortality in use."""

    label: str
    fish: pd.DataFrame
    curves: dict[str, CatchCurve]
    method: str
    scenario: str
    tables: dict[str, pd.DataFrame]
    blocks: gpd.GeoDataFrame | None
    land: gpd.GeoDataFrame | None
    checksums: dict[Path, str]


def assess(path: Path, settings: StatusSettings) -> Assessment:
    if settings.max_age is None:
        raise InputError(
            "Natural mortality needs the stock's oldest recorded age.\nGive --max-age."
        )
    if not settings.draws:
        raise InputError("The chances of breaching need resamples.\nGive --draws 100 or more.")
    described = {name: vars(settings)[name] for name in ("column", "define", "ignore")}
    reading = Reading(encoding=settings.encoding, decimal=settings.decimal, **described)
    label, fish = load_ages(path, reading)
    given: Given = {"female": {}, "male": {}}
    if settings.biology:
        check_biology(settings.biology.name, given := load_biology(settings.biology, reading))
    catches = load_catches(settings.catches, reading) if settings.catches else None
    judged = _judgements(settings)
    _check_sample(label, fish, settings.max_age)

    hoenig, then = natural_mortality(settings.max_age).values()
    scenarios = {"hoenig": (hoenig, hoenig), "then": (then, then), "uniform": (hoenig, then)}
    m, attempt = float(np.mean(scenarios[settings.natural_mortality])), Attempts()
    progress("Catch curves")
    curves = catch_curves(fish, given, m, settings.max_age, settings.survival, attempt)
    method = _chosen(label, curves, attempt.skipped, settings.method)
    _check_curves(curves, method, m)

    fitted = fitted_biology(fish, attempt)
    biology, in_use, lacking = biology_in_use(given, fitted, curves.get("length_and_age"))
    model = settings.steepness, settings.survival
    by_f = attempt(
        "spawning potential",
        lambda: per_recruit_table(biology, m, curves[method].z - m, *model),
        lacking,
    )
    indicators = indicator_table(
        curves[method],
        scenarios,
        None if lacking else biology,
        *model,
        settings.draws,
        settings.seed,
    )
    if "risk" in judged:
        chosen = indicators[indicators["natural_mortality"] == settings.natural_mortality]
        judged["risk"] = risk.with_chances(judged["risk"], chosen)
        _check_judgement(judged["risk"])
    rates, mapped = (None, None) if catches is None else _from_catches(*catches, attempt)
    blocks, land = mapped or (None, None)
    tables = {
        "mortality": _mortality(curves, method, m),
        "indicators": indicators,
        "per_recruit": by_f,
        "biology": None if lacking else in_use,
        "biology_fits": fitted,
        **judged,
        "catch_rates": rates,
        "skipped": pd.DataFrame(attempt.skipped.items(), columns=["analysis", "reason"]),
    }
    return Assessment(
        label,
        fish,
        curves,
        method,
        settings.natural_mortality,
        {name: table for name, table in tables.items() if table is not None and len(table)},
        blocks,
        land,
        checksums(path, settings.biology, settings.catches),
    )


def _judgements(settings: StatusSettings) -> dict[str, pd.DataFrame]:
    tables = {}
    if settings.likelihoods is not None:
        tables["risk"] = risk.risk_matrix(settings.likelihoods)
    if settings.productivity or settings.susceptibility or settings.catch_shares:
        scores = settings.productivity or (), settings.susceptibility or ()
        tables["psa"] = risk.psa_score(*scores, settings.catch_shares)
    return tables


def _check_judgement(matrix: pd.DataFrame) -> None:
    """Of the two unacceptable consequences that have a computed chance."""
    for _, row in matrix[2:4].iterrows():
        least = row.filter(like="chance_by").min()
        if least > risk.LIKELIHOOD_TOPS_PCT[row["likelihood"]]:
            warn(
                "judgement_contradicted",
                f"{row['consequence'].split(':')[0]} is judged {row['judged']}, but every "
                f"indicator gives it {least:.0f}% or more.",
            )


def _check_sample(label: str, fish: pd.DataFrame, max_age: float) -> None:
    ages = np.floor(fish["age"].dropna())
    size = len(ages) or fish["length_mm"].count()
    if size < LEAST_FISH:
        raise InputError(
            f"{label} has {size} fish, too few for a catch curve.\nGive at least {LEAST_FISH} "
            f"above the commonest age, and better {_ENOUGH_FISH} in all."
        )
    if 0 < ages.nunique() <= LEAST_AGES:
        raise InputError(
            f"{label} has fish of age {listing(sorted(set(ages.astype(int))))} only, so no decline "
            f"with age can be measured.\nIt needs {LEAST_AGES} age classes above the commonest."
        )
    if size < _ENOUGH_FISH:
        warn(
            "few_fish",
            f"{label} has {size} fish. Catch curves are unreliable with under {_ENOUGH_FISH}.",
        )
    if (older := fish["age"] >= max_age + 1).any():
        warn(
            "older_than_max_age",
            f"{label}, {row_list(fish['source_row'][older])}: older than --max-age {max_age:g}. If "
            "those ages are right, M is too high and the stock looks healthier than it is.",
        )


def _chosen(
    label: str, curves: dict[str, CatchCurve], skipped: dict[str, str], wanted: str | None
) -> str:
    if not curves:
        reasons = "\n".join(f"  {name}: {why}." for name, why in skipped.items())
        raise InputError(
            f"No catch curve fits {label}.\n{reasons}\nAge more fish, picked at random."
        )
    if wanted and wanted not in curves:
        raise InputError(
            f"--method {wanted} gives no result for {label}: {skipped[wanted]}.\nUse one of "
            f"{listing(curves)}."
        )
    method = next(
        m for m in (wanted, "variable_recruitment", "chapman_robson", *curves) if m in curves
    )
    note(f"F and spawning potential come from the catch curve {method}.")
    return str(method)


def _check_curves(curves: dict[str, CatchCurve], method: str, m: float) -> None:
    z = {name: curve.z for name, curve in curves.items()}
    if max(z.values()) > 1.5 * min(z.values()):
        warn(
            "catch_curves_disagree",
            f"The catch curves disagree, with Z from {min(z.values()):.3g} to "
            f"{max(z.values()):.3g}. The intervals allow only for sampling error in the one that "
            "is used.",
        )
    if z[method] < m:
        warn(
            "z_below_m",
            f"Z by {method}, {z[method]:.3g}, is below M, {m:.3g}. F counts as 0 in such "
            "resamples; check --max-age, and whether the gear favours old fish.",
        )


def _mortality(curves: dict[str, CatchCurve], method: str, m: float) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "method": name,
            "z_per_year": curve.z,
            "z_se": curve.se,
            "z_lo": max(curve.z - curve.quantile * curve.se, 0),
            "z_hi": curve.z + curve.quantile * curve.se,
            "m_per_year": m,
            "f_per_year": curve.z - m,
            "n_fish": curve.n_fish,
            "is_used": name == method,
        }
        | {
            key: value
            for key, value in curve.others.items()
            if key.startswith(("a", "selectivity"))
        }
        for name, curve in curves.items()
    )


def _from_catches(
    label: str, records: pd.DataFrame, attempt: Attempts
) -> tuple[pd.DataFrame | None, tuple[gpd.GeoDataFrame, gpd.GeoDataFrame] | None]:
    def lacking(*columns: str) -> str | None:
        absent = [name for name in columns if name not in records]
        if not records["catch_kg"].any():
            return f"some catch in {label}"
        return f"{listing(absent)} in {label}" if absent else None

    def rates() -> pd.DataFrame:
        kept = targeted(records)
        note(
            f"{label}: the filters keep {len(kept):,} of {len(records):,} records, with "
            f"{kept['catch_kg'].sum() / records['catch_kg'].sum():.0%} of the catch."
        )
        return standardised_rates(kept)

    return (
        attempt("catch rates", rates, lacking("month", "vessel", "effort", "total_catch_kg")),
        attempt("catch map", lambda: catch_blocks(records), lacking("longitude", "latitude")),
    )
