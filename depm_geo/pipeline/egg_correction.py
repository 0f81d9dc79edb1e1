"""Correcting a survey's eggs by the shares that a molecular test confirmed."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from depm_geo.eggs.identification import identified_eggs
from depm_geo.errors import InputError
from depm_geo.io.survey.matching import matched_rows
from depm_geo.labels import ALL
from depm_geo.messages import listing, note
from depm_geo.pipeline.inputs import Inputs
from depm_geo.pipeline.site import Divisions, Site
from depm_geo.spatial.positions import positions_of
from depm_geo.uncertainty.p0.shared_errors import Identification


@dataclass(frozen=True, eq=False)
class Identified:
    """A survey's tows, cells and rows of eggs after any correction, and the `tests` behind it."""

    site: Site
    divisions: Divisions
    eggs: pd.DataFrame
    tests: Identification | None = None


def identify(name: str | None, site: Site, divisions: Divisions, inputs: Inputs) -> Identified:
    eggs = inputs.stations.eggs[inputs.stations.eggs["tow"].isin(site.tows.index)]
    if inputs.identification is None:
        return Identified(site, divisions, eggs)
    label, regions = inputs.identification[0], divisions.zones or divisions.strata
    tests = matched_rows(inputs.identification, name, regions.names if regions else [], "zone")
    if regions is None and len(tests) > 1:
        raise InputError(f"{label} has several zones, but the survey has none.\nGive --zones.")
    tests = tests.set_index("zone")
    names = np.array(regions.names)[regions.of_tow] if regions else tests.index[0]
    zone = eggs["tow"].map(pd.Series(names, site.tows.index))
    shares, piles, tested, confirmed = [], [], [], []
    for pile, density in (("possible", eggs["density"]), ("unlikely", eggs["unlikely"])):
        known = tests.dropna(subset=pile)
        source = zone.where(zone.isin(known.index), ALL)
        if (untested := ~source.isin(known.index) & (density > 0)).any():
            raise InputError(
                f"{label}: no {pile} eggs were tested in {listing(zone[untested].unique())}, "
                f"which has some.\nAdd its counts, or a row {ALL} for zones with no tests of "
                "their own."
            )
        shares.append(source.map(known[pile]).astype(float).fillna(0))
        piles += [(density * (source == row)).groupby(eggs["tow"]).sum() for row in known.index]
        tested += list(known[f"{pile}_tested"])
        confirmed += list(known[f"{pile}_tested"] * known[pile])
    note(
        f"Densities are corrected by the confirmed shares in {label}. Their error is in the "
        "intervals of P0 and biomass, and not in those of eggs and areas."
    )
    eggs = eggs.assign(density=identified_eggs(eggs["density"], eggs["unlikely"], *shares))
    tows = site.tows.assign(density=eggs.groupby("tow")["density"].sum())
    cells = divisions.cells.assign(density=positions_of(tows).mean(tows["density"]))
    counts = Identification(pd.DataFrame(piles).T, np.array(tested), np.array(confirmed))
    return Identified(replace(site, tows=tows), replace(divisions, cells=cells), eggs, counts)
