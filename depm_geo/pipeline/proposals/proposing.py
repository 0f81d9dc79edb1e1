"""The flow of `depm-geo closures`: map each survey, place closures, and check the gain."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import geopandas as gpd

from depm_geo.closures.plan_tables import beside, plan_layer, plan_table
from depm_geo.glossary import marked_daily
from depm_geo.messages import progress
from depm_geo.pipeline.inputs import checksums, eggs_only, read_inputs
from depm_geo.pipeline.proposals.block_steps import propose_blocks, wanted_blocks
from depm_geo.pipeline.proposals.box_steps import propose_boxes, wanted_boxes
from depm_geo.pipeline.proposals.expectations import expectations
from depm_geo.pipeline.proposals.groundwork import Groundwork, Proposed, lay_groundwork
from depm_geo.settings.run_settings import Settings
from depm_geo.tables import ProposalTables


@dataclass(frozen=True, eq=False)
class Design:
    """`layer` has the kept and the proposed closures."""

    ground: Groundwork
    proposed: Proposed
    layer: gpd.GeoDataFrame
    tables: ProposalTables
    checksums: dict[Path, str]


def design_closures(settings: Settings, settings_file: Path | None) -> Design:
    """Map each survey, search for the best plan, and judge it on data that did not choose it."""
    search = _search(settings)
    settings = eggs_only(settings)
    inputs = read_inputs(settings)
    sums = checksums(settings_file, *settings.input_paths())
    ground = lay_groundwork(inputs, settings)

    progress("Placing closures")
    proposed = search(ground)
    kriged = plan_table(ground.kriged, proposed.plan, proposed.labels)
    balanced = plan_table(ground.scorer, proposed.plan, proposed.labels)
    tables = {"proposals": beside(kriged, balanced), "protection_curve": proposed.curve}
    tables |= proposed.tables | expectations(ground, proposed)
    if inputs.stations.daily:
        tables = {name: marked_daily(table) for name, table in tables.items()}
    layer = plan_layer(tables["proposals"], proposed.plan, ground.scorer.crs)
    return Design(ground, proposed, layer, ProposalTables(**tables), sums)


def _search(settings: Settings) -> Callable[[Groundwork], Proposed]:
    """A bad request is refused before any work."""
    if settings.wants_blocks:
        return partial(propose_blocks, *wanted_blocks(settings))
    return partial(propose_boxes, *wanted_boxes(settings))
