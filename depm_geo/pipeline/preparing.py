"""The quick steps that can still find fault with the input: cells, strata, and the eggs' ages."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from depm_geo.arrays import Floats
from depm_geo.eggs.identification import Identification, confirmed_eggs
from depm_geo.errors import InputError
from depm_geo.io.survey.matching import StockTables, matched_rows
from depm_geo.io.survey_keys import Labelled
from depm_geo.pipeline.ageing_steps import EggSamples, egg_samples
from depm_geo.pipeline.inputs import Inputs
from depm_geo.pipeline.site import Divisions, Site, divide_survey
from depm_geo.settings.run_settings import Settings
from depm_geo.spatial.positions import positions_of
from depm_geo.spatial.regions import Regions
from depm_geo.uncertainty.p0.estimators import AgedEggs


@dataclass(frozen=True, eq=False)
class Prepared:
    """`site` and `divisions` are as the `tests` of identification have corrected them."""

    name: str | None
    site: Site
    divisions: Divisions
    eggs: EggSamples | None
    tests: Identification | None
    stock: StockTables

    @property
    def aged_eggs(self) -> AgedEggs | None:
        """None if P0 is not to come from the eggs, or no tow had any."""
        return None if self.eggs is None else self.eggs.aged


def prepare(
    name: str | None, site: Site, inputs: Inputs, settings: Settings, for_p0: bool = True
) -> Prepared:
    """Divide the survey into cells, strata and zones, age its eggs, and pick out its adults."""
    divisions, tests = divide_survey(site, inputs, settings), None
    eggs = inputs.stations.eggs[inputs.stations.eggs["tow"].isin(site.tows.index)]
    if inputs.identification:
        regions = divisions.zones or divisions.strata
        density, tests = _confirmed(name, site, regions, eggs, inputs.identification)
        eggs = eggs.assign(density=density)
        tows = site.tows.assign(density=eggs.groupby("tow")["density"].sum())
        cells = divisions.cells.assign(density=positions_of(tows).mean(tows["density"]))
        site, divisions = replace(site, tows=tows), replace(divisions, cells=cells)
    return Prepared(
        name=name,
        site=site,
        divisions=divisions,
        eggs=egg_samples(eggs, inputs, settings) if for_p0 else None,
        tests=tests,
        stock=inputs.stock.matched(name, divisions.strata.names if divisions.strata else []),
    )


def _confirmed(
    name: str | None, site: Site, regions: Regions | None, eggs: pd.DataFrame, table: Labelled
) -> tuple[Floats, Identification]:
    tests = matched_rows(table, name, regions.names if regions else [], "zone").set_index("zone")
    if regions is None and len(tests) > 1:
        raise InputError(
            f"{table.label} has several zones, but the survey has none.\nGive --zones."
        )
    zones = np.array(regions.names)[regions.of_tow] if regions else tests.index[0]
    zone = eggs["tow"].map(pd.Series(zones, site.tows.index))
    return confirmed_eggs(eggs, zone, tests, table.label)
