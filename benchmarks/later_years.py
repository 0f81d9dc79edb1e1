"""What a proposal is quoted to protect, against what it protects in data that it never saw.

    python benchmarks/later_years.py real|simulated|halves [SERIES] [FIRST_SEED]

A series is cut at some year. The plan and its figures come from the years until then.
"""

import sys
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import shapely
import simulated_series as sim
from index_accuracy import CALCOFI, in_parallel, spring_cruises

import depm_geo

QUICK = {"by": "year", "replicates": 0, "outputs": "tables", "workers": 1}
CUTS = range(1995, 2014, 3)
YEARS_KNOWN, YEARS_AFTER = 10, 5
BASES = {"the map": "map", "mean of surveys left out": "left out", "mean of later years": "quoted"}
ON_CALCOFI: dict[str, dict[str, Any]] = {
    "blocks": {"blocks": 30, "max_area": 10},
    "boxes": {"number": 3, "box_km": 100},
}
ON_SIMULATED = {"blocks": {"blocks": 10, "max_area": 10}, "boxes": {"number": 3, "box_km": 36}}


def figures(proposals: depm_geo.Proposals) -> dict[str, float]:
    pct = proposals.gain.set_index("basis")["proposed_eggs_pct"]
    return {name: pct[basis] for basis, name in BASES.items()}


def real_cut(series: str, kind: str, cut: int) -> pd.DataFrame:
    """`left out` is for each survey by itself, as if nothing were known of the years."""
    tows = spring_cruises(one_a_year=series == "one a year")
    usual = QUICK | {"by": "cruise", "count": "egg_count", "fraction": "percent_sorted"}
    wanted, known = usual | ON_CALCOFI[kind] | {"cell_size": 5000}, tows[tows["year"] <= cut]
    found = depm_geo.propose_closures(known, **wanted)
    row = {"series": series, "kind": kind, "cut": cut, **figures(found)}
    if known["cruise"].nunique() > known["year"].nunique():
        undated = known.drop(columns=["year", "time"]).assign(cruise=known["cruise"].rank())
        gain = depm_geo.propose_closures(undated, **wanted).gain
        row["left out"] = gain["proposed_eggs_pct"].iloc[-1]
    later = tows[tows["year"].between(cut + 1, cut + YEARS_AFTER)]
    closed = depm_geo.run(later, closures=found.layer, cell_size=5000, **usual).tables["closures"]
    row["next years"] = closed.query("closure == 'TOTAL'")["balanced_eggs_pct"].mean()
    return pd.DataFrame([row])


def simulated_cut(kind: str, stock: str, seed: int) -> pd.DataFrame:
    """What the next years gave is a share of their true eggs."""
    rng, design = np.random.default_rng(seed), sim.DESIGNS[seed % len(sim.DESIGNS)]
    hills = sim.yearly_hills(stock, YEARS_KNOWN + YEARS_AFTER, rng)
    if stock == "jumps":  # straight after the cut, which nothing before it foretells
        hills[YEARS_KNOWN:] = [hills[-1]] * YEARS_AFTER
    xy, known = sim.stations_of(design), enumerate(hills[:YEARS_KNOWN], sim.FIRST_YEAR)
    tows = pd.concat([own.tows(xy, year, rng) for year, own in known])
    usual = QUICK | {"crs": sim.CRS, "coastline": "none", "cell_size": 4000}
    found = depm_geo.propose_closures(tows, **usual, **ON_SIMULATED[kind])
    points, closed = sim.lattice(100, 100), found.layer.to_crs(sim.CRS).union_all()
    inside = shapely.contains_xy(closed, 1000 * (points - sim.SIDE_KM / 2))
    pct = [100 * np.average(inside, weights=own.density(points)) for own in hills[YEARS_KNOWN:]]
    row = {"kind": kind, "stock": stock, **figures(found), "next years": np.mean(pct)}
    return pd.DataFrame([row])


def one_half(compactness: float, seed: int, first: bool) -> pd.DataFrame:
    """One season of western mackerel: chosen on a random half of the tows, judged on the rest."""
    folder = CALCOFI.parents[1] / "ices-mackerel"
    tows = pd.read_csv(folder / "tows_2019.csv", encoding="latin-1").query("Component == 'W'")
    # Tows at one place go together.
    place = tows.groupby(["Period", tows["declon"].round(1), tows["declat"].round(1)]).ngroup()
    in_half = (np.random.default_rng(seed).random(place.max() + 1) < 0.5)[place] == first
    usual: dict[str, Any] = QUICK | {
        "by": "Period", "lon": "declon", "lat": "declat", "count": "Raised_MacStage1",
        "depth": "Sdepth", "volume": "VolFilt", "temperature": "Temp20m,TempSur(5m)",
        "stage_duration": "mackerel", "season": folder / "periods_west.csv", "cell_size": 5000,
    }  # fmt: skip
    wanted = {"blocks": "ices", "max_area": 8, "compactness": compactness, "replicates": 200}
    found = depm_geo.propose_closures(tows[in_half], **usual | wanted)
    other = depm_geo.run(tows[~in_half], closures=found.blocks, **usual).tables["plan_summary"]
    mapped, quoted = found.gain.to_dict("records")
    row = {"compactness": compactness, "map": mapped["proposed_eggs_pct"]}
    row |= {"quoted": quoted["proposed_eggs_pct"], "lo": quoted["proposed_eggs_lo_pct"]}
    row |= {"hi": quoted["proposed_eggs_hi_pct"], "other half": other["protected_eggs_pct"][0]}
    return pd.DataFrame([row])


def show(rows: pd.DataFrame, *by: str) -> None:
    """Means, and how far off each figure is on average."""
    for name in ("left out", "quoted"):
        rows[f"{name} is off by"] = (rows[name] - rows["next years"]).abs()
    print(rows.groupby(list(by), sort=False).mean().round(1).to_string())


def main(which: str, count: int = 30, first_seed: int = 0) -> None:
    seeds = range(first_seed, first_seed + count)
    if which == "real":
        rows = in_parallel(real_cut, product(["every cruise", "one a year"], ON_CALCOFI, CUTS))
        print(rows.round(1).to_string(index=False), end="\n\n")
        early = rows.pop("cut") < 2005
        show(rows.assign(cuts=np.where(early, "until 2004", "from 2007")), "series", "kind", "cuts")
    elif which == "simulated":
        show(in_parallel(simulated_cut, product(ON_SIMULATED, sim.STOCKS, seeds)), "kind", "stock")
    else:
        rows = in_parallel(one_half, product([0, 0.005], seeds, [True, False]))
        print(rows.round(3).to_string(index=False), end="\n\n")
        print(rows.groupby("compactness").mean().round(1).to_string())


if __name__ == "__main__":
    main(sys.argv[1], *map(int, sys.argv[2:]))
