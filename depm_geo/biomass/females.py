"""The measurements of females: the fecundity curve that they give, and what the report plots."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from depm_geo.arrays import Floats
from depm_geo.biomass.fecundity import Fecundity, fit_fecundity
from depm_geo.errors import in_file
from depm_geo.messages import UNMEASURED, note, warn


@dataclass(frozen=True, eq=False)
class Females:
    """`weights` are grams and how many have each; `batches` are grams and eggs. Either may be None.

    The weights are class midpoints if there is a `class_width_g`, and means if `by_sample`.
    """

    weights: tuple[Floats, Floats] | None
    class_width_g: float | None
    by_sample: bool
    batches: tuple[Floats, Floats] | None
    batch_weight: str
    curve: Fecundity | None


def measured_females(
    adults: pd.DataFrame | None,
    sizes: pd.DataFrame | None,
    model: Fecundity | None,
    fitted: bool,
) -> Females:
    """The `model` of fecundity was `fitted`, or else given."""
    weights, width, by_sample, batches, kind = None, None, False, None, "Weight"
    if adults is not None:
        rows = adults[adults["females_weighed"] > 0]
        grams, counted = rows["female_g"] / rows["females_weighed"], rows["fecundity"].notna()
        weights = (grams.to_numpy(), np.ones(len(rows))) if len(rows) else None
        by_sample = not rows["is_fish"].all()
        if counted.any():
            if fitted and model and _on_gonad_free_weight(model.model, rows):
                grams, kind = rows["gonad_free_g"], "Gonad-free weight"
            batches = grams[counted].to_numpy(), rows["fecundity"][counted].to_numpy()
    if sizes is not None:
        classes = sizes.groupby("midpoint_g")["n_fish"].sum()
        midpoints = classes.index.to_numpy(float)
        weights, by_sample = (midpoints, classes.to_numpy(float)), False
        width = float(np.diff(midpoints).min(initial=midpoints[-1]))
    return Females(weights, width, by_sample, batches, kind, model)


def _on_gonad_free_weight(model: str, females: pd.DataFrame) -> bool:
    counted = females["fecundity"].notna()
    return model == "linear" and counted.any() and females["gonad_free_g"][counted].notna().all()


def fitted_fecundity(label: str, rows: pd.DataFrame, model: str) -> tuple[Fecundity, float]:
    """One curve for the survey, as there are seldom enough hydrated females for more; and the
    factor that turns a whole weight into the curve's own."""
    rows = rows[rows["females_weighed"] > 0].sort_values(["female_g", "fecundity"])
    whole, counted = rows["female_g"] / rows["females_weighed"], rows["fecundity"].notna()
    weight, scale = whole, 1.0
    if _on_gonad_free_weight(model, rows):
        both = rows["gonad_free_g"].notna()
        weight, scale = (
            rows["gonad_free_g"],
            rows["gonad_free_g"][both].sum() / whole[both].sum(),
        )
        note(f"Fecundity is regressed on gonad-free weight, which is {scale:.1%} of whole weight.")
        if counted[both].all() and not counted.all():
            warn(
                "gonads_of_hydrated_only",
                f"{label}: only females with a fecundity have a gonad weight. Their ovaries "
                "are heavy, so the stock's fecundity may come out low.",
                biomass=UNMEASURED,
            )
    with in_file(label):
        return fit_fecundity(weight[counted], rows["fecundity"][counted], model), scale
