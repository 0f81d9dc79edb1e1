"""Each stratum's row of parameters: which count, and what each can bear."""

from dataclasses import replace

import numpy as np
import pandas as pd

from depm_geo.biomass.equation import is_barren
from depm_geo.biomass.estimates import AREA, MISSING, Estimate, Estimates
from depm_geo.constants import ALL, TOTAL, UNASSIGNED
from depm_geo.messages import UNMEASURED, listing, warn


def rows_of_mapped_strata(
    areas: dict[str, Estimate],
    p0: dict[str, Estimate] | None,
    own: Estimates,
    common: dict[str, Estimate],
    has_adults: bool,
) -> Estimates:
    """The surveyed strata, with their mapped `areas`, any `p0` from the eggs, and what is given."""
    if any(AREA in row for row in (*own.values(), common)):
        warn(
            "given_area_unused",
            f"{AREA} in the parameters is not used; the mapped area takes its place.",
        )
    if replaced := [name for name, row in own.items() if p0 and "p0" in row]:
        warn(
            "given_p0_replaces_own",
            f"p0 in the parameters is used for {listing(replaced)}, in place of the eggs' own.",
        )
    if unsurveyed := [name for name, area in areas.items() if np.isnan(area.value)]:
        warn(
            "stratum_not_surveyed",
            f"The biomass leaves out {listing(unsurveyed)}, which was not surveyed.",
            biomass=UNMEASURED,
        )
    rows: Estimates = {}
    for name in (name for name in areas if name not in unsurveyed):
        from_eggs = {} if p0 is None else {"p0": p0.get(name, replace(MISSING, source="eggs"))}
        rows[name] = from_eggs | own.get(name, {})
        # A P0 averaged over the area falls as the area grows, so the area adds no error of its own.
        cancels = rows[name].get("p0", MISSING).source == "eggs"
        rows[name][AREA] = Estimate(areas[name].value, 0, "map") if cancels else areas[name]
    rest = UNASSIGNED["stratum"]
    known = common | rows.get(rest, {})
    complete = known.get("p0", MISSING).value >= 0 and (has_adults or "sex_ratio" in known)
    if rest in rows and not complete:
        del rows[rest]
        if not is_barren(known):
            warn(
                "area_in_no_stratum",
                f"The biomass leaves out {areas[rest].value:,.1f} km² of spawning area in no "
                f"stratum. To count it, extend the strata, or add a row '{rest}' to the "
                "parameters.",
                biomass=UNMEASURED,
            )
    return rows


def egg_shares(rows: Estimates, common: dict[str, Estimate]) -> pd.Series:
    """Each stratum's share of the daily eggs."""
    full = {name: {"p0": MISSING, AREA: MISSING} | common | row for name, row in rows.items()}
    daily = pd.Series({name: row["p0"].value * row[AREA].value for name, row in full.items()})
    return daily / (daily.sum() or np.nan)


def without_lone_error(row: dict[str, Estimate]) -> dict[str, Estimate]:
    """An interval from the mapped area's error alone would look far surer than the biomass is."""
    others = [estimate.error for name, estimate in row.items() if name != AREA]
    if row.get(AREA, MISSING).source == "map" and np.isnan(others).all():
        return row | {AREA: replace(row[AREA], se=np.nan)}
    return row


def failed_strata(estimates: Estimates) -> list[str]:
    """Those with eggs whose P0 could not be estimated."""
    failed = [
        name
        for name, row in estimates.items()
        if not is_barren(row) and "p0" in row and np.isnan(row["p0"].value)
    ]
    if failed:
        warn(
            "p0_failed",
            f"P0 could not be estimated for {listing(failed)}, so that biomass and the total are "
            "left empty. Share z between strata with --z survey, assume one, or merge strata.",
            biomass=UNMEASURED,
        )
    return failed


def catches(strata: pd.Series, parameters: pd.DataFrame | None, total_t: float | None) -> pd.Series:
    """Those of the strata and TOTAL that are known; empty if none is."""
    catch = pd.Series(dtype=float)
    if parameters is not None and "catch_t" in parameters:
        given = parameters.set_index("stratum")["catch_t"]
        catch = given.reindex(strata)
        whole = given[given.index.str.upper().isin([TOTAL, ALL])].dropna()
        catch[TOTAL] = (
            whole.iloc[0] if len(whole) else catch.iloc[:-1].sum(skipna=False, min_count=1)
        )
    if total_t is not None:
        catch[TOTAL] = total_t
    return catch
