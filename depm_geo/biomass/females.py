"""The measurements of females that the report plots."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from depm_geo.arrays import Floats
from depm_geo.biomass.fecundity import Fecundity
from depm_geo.io.survey.matching import StockTables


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


def measured_females(stock: StockTables, curve: pd.DataFrame | None, fitted: bool) -> Females:
    """`curve` is the table fecundity_curve, which was `fitted` or else given."""
    weights, width, by_sample, batches, kind = None, None, False, None, "Weight"
    model = None if curve is None else Fecundity(**curve.iloc[0])
    if stock.adults is not None:
        rows = stock.adults[1][stock.adults[1]["females_weighed"] > 0]
        grams, counted = rows["female_g"] / rows["females_weighed"], rows["fecundity"].notna()
        weights = (grams.to_numpy(), np.ones(len(rows))) if len(rows) else None
        by_sample = not rows["is_fish"].all()
        if counted.any():
            if fitted and model and on_gonad_free_weight(model.model, rows):
                grams, kind = rows["gonad_free_g"], "Gonad-free weight"
            batches = grams[counted].to_numpy(), rows["fecundity"][counted].to_numpy()
    if stock.sizes is not None:
        classes = stock.sizes[1].groupby("midpoint_g")["n_fish"].sum()
        midpoints = classes.index.to_numpy(float)
        weights, by_sample = (midpoints, classes.to_numpy(float)), False
        width = float(np.diff(midpoints).min(initial=midpoints[-1]))
    return Females(weights, width, by_sample, batches, kind, model)


def on_gonad_free_weight(model: str, females: pd.DataFrame) -> bool:
    counted = females["fecundity"].notna()
    return model == "linear" and counted.any() and females["gonad_free_g"][counted].notna().all()
