"""The step of the flow that takes in an underway pump, and says how far to trust it."""

from dataclasses import replace

import shapely

from depm_geo.errors import InputError
from depm_geo.io.survey_keys import Labelled
from depm_geo.messages import counted, note, warn, warn_if_large
from depm_geo.pipeline.preparing import Prepared
from depm_geo.surfaces.balanced import EggMap
from depm_geo.surfaces.pump.pump_map import Pumped, map_by_pump
from depm_geo.surfaces.spawning import SpawningMap

_POOR_CV = 0.4
_MUCH_WATER = 0.2
_MANY_EGGS = 0.1


def with_pump(spawning: SpawningMap, survey: Prepared, underway: Labelled | None) -> SpawningMap:
    """The same map, whose balanced surface follows the pump if this survey has one."""
    if underway is None:
        return spawning
    tows, samples = survey.site.tows, underway.rows
    name = tows["survey"].iloc[0] if "survey" in tows else ""
    samples = samples[samples["survey"] == name].drop(columns="survey").to_crs(tows.crs)
    if samples.empty:
        note(f"No sample of {underway.label} is of this survey, so the nets stand alone.")
        return spawning
    shapely.prepare(survey.site.water)
    inside = shapely.intersects(survey.site.water, samples.geometry.to_numpy())
    if not inside.any():
        return _without_pump(spawning, underway.label, in_series=bool(name))

    land = survey.site.land if survey.divisions.waterways else None
    pump = map_by_pump(spawning, samples, land)
    if outside := samples["count"][~inside].sum():
        share = outside / samples["count"].sum()
        warn_if_large(
            "pump_eggs_outside",
            f"The pump caught {share:.0%} of its eggs outside the survey area, which follows the "
            "nets or the boundary. No total counts them. To take that water in, give a --boundary.",
            _MANY_EGGS,
            eggs=share,
            brief="The pump caught eggs outside the survey area",
        )
    _report(pump, spawning)
    return replace(spawning, pump=pump)


def _without_pump(spawning: SpawningMap, label: str, in_series: bool) -> SpawningMap:
    cause = f"No sample of {label} from the days of the tows is in the survey area"
    remedy = "Check that it is of this cruise, and that no longitude is missing a minus sign."
    if not in_series:
        raise InputError(f"{cause}.\n{remedy}")
    warn("pump_elsewhere", f"{cause}, so the nets stand alone. {remedy}")
    return spawning


def _report(pump: Pumped, nets: EggMap) -> None:
    calibration = pump.calibration
    if pump.eggs is None:
        text = (
            "No place had eggs in both the net and the pump, so the pump cannot be calibrated and "
            "the nets stand alone."
        )
        if pump.samples["count"].any() or calibration.net_eggs_m2.any():
            warn("pump_not_calibrated", f"{text} Check that --underway-count is the same species.")
        else:
            note(text)
        return
    note(
        f"The balanced surface takes its shape from {counted(len(pump.samples), 'pump sample')}, "
        f"and its amount from the nets at {counted(len(calibration.xy), 'position')}. One egg/m³ "
        f"at the pump stands for {calibration.ratio_m:.3g} eggs/m² (CV {calibration.cv:.0%})."
    )
    if calibration.cv > _POOR_CV:
        by_pump, by_nets = (each.cells.area @ each.cells["density"] for each in (pump.eggs, nets))
        warn(
            "poor_pump",
            f"The pump is a poor guide to the nets: their ratio has a CV of {calibration.cv:.0%}. "
            f"It moves the eggs by {by_pump / by_nets - 1:+.0%}. Few nets had eggs, or they lay "
            "below its intake. If no tows were added where it saw eggs, run without --underway.",
            eggs=max(calibration.cv, abs(by_pump / by_nets - 1)),
            brief="The pump is a poor guide to the nets",
        )
    if pump.far_share > _MUCH_WATER:
        warn(
            "far_from_track",
            f"{pump.far_share:.0%} of the survey area is far from the pump's track: over "
            f"{calibration.spacing_m / 1000:,.0f} km. The nearest net or sample stands for that "
            "water, so tows that were added there still bias the eggs. Check for missing samples.",
            eggs=pump.far_share,
        )
