"""W, R and S for each stratum, from the first source that has each.

That is its own row of the parameters; its own samples, if they are enough; the parameters' row ALL;
or all the samples pooled.
"""

from dataclasses import dataclass, field
from functools import partial

import numpy as np
import pandas as pd

from depm_geo.biomass.estimates import MISSING, Estimate, in_words
from depm_geo.constants import ALL, TOTAL
from depm_geo.errors import InputError
from depm_geo.messages import UNMEASURED, listing, note, warn, warn_if_large
from depm_geo.uncertainty.adult_bootstrap import (
    AdultSummary,
    SizeClasses,
    mean_weight,
    summarise_adults,
)

W = "female_weight_g"
_RATIOS = (W, "sex_ratio", "spawning_fraction")
_NOTHING = AdultSummary({}, {}, None)


@dataclass(frozen=True, eq=False)
class Samples:
    """The adult samples of each stratum and `pooled`. One with under `least` has too few."""

    own: dict[str, AdultSummary] = field(default_factory=dict)
    pooled: AdultSummary = _NOTHING
    least: int = 1


def summarise_strata(
    label: str,
    rows: pd.DataFrame,
    method: str,
    rng: np.random.Generator,
    *,
    draws: int,
    least: int,
    class_width_g: float | None,
) -> Samples:
    if class_width_g and not rows["is_fish"].all():
        raise InputError(
            f"{label} has a row a sample, but size classes need single fish.\nGive --sizes, or "
            "--equation classic."
        )
    note(f"Adult parameters are weighted by the {method} method.")
    summary = partial(
        summarise_adults, method=method, draws=draws, rng=rng, class_width_g=class_width_g
    )
    # Zeldis and Francis's weights make one estimate for the whole survey.
    parts = rows.groupby("stratum") if method != "zeldis" else []
    own = {name: summary(part) for name, part in parts if name != ALL}
    pooled = own.get(TOTAL) or summary(rows, pooled=True)
    most = max(pooled.n_samples.values())
    if few := [
        f"{in_words([name])} on {n}" for name, n in pooled.n_samples.items() if 0 < n < most
    ]:
        note(f"{label}: some of the {most} samples lack values, so results rest: {listing(few)}.")
    return Samples(own, pooled, least)


def ratios_for_stratum(
    stratum: str,
    given: dict[str, Estimate],
    common: dict[str, Estimate],
    samples: Samples,
    sizes: dict[str, SizeClasses],
) -> tuple[dict[str, Estimate], SizeClasses | None]:
    """The three ratios, and any weight classes behind W. Given `sizes` win over the samples' W."""
    own = samples.own.get(stratum, _NOTHING)
    enough = {
        name: estimate
        for name, estimate in own.estimates.items()
        if estimate.value > 0 and own.n_samples[name] >= samples.least
    }
    best = samples.pooled.estimates | common | enough | given
    row = {name: best[name] for name in _RATIOS if name in best}
    if sizes and W not in given:
        source = ("sizes",) if stratum in sizes else ("pooled", "sizes")
        classes = sizes.get(stratum, sizes[ALL])
        return row | {W: mean_weight(classes, *source)}, classes
    return row, {"samples": own.sizes, "pooled": samples.pooled.sizes}.get(
        row.get(W, MISSING).source
    )


def report_sources(stratum: str, row: dict[str, Estimate], samples: Samples, share: float) -> None:
    """`share` is the stratum's of the daily eggs, which says whether its doubts matter."""
    own, counts = samples.own.get(stratum, _NOTHING), samples.pooled.n_samples
    sources = {name: row[name].source for name in _RATIOS if name in row}
    for source, what in (
        ("pooled", "pooled over all the samples"),
        ("historical", f"from the row {ALL}"),
    ):
        if names := [name for name in sources if sources[name] == source]:
            # Pooling is no surprise where no stratum has estimates of its own.
            part = f" It has {share:.1%} of the daily eggs." * bool(share >= 0)
            warn_if_large(
                "adults_borrowed",
                f"{stratum} takes {in_words(names)} {what}, not from samples of its own.{part}",
                biomass=np.nan_to_num(share, nan=1) * bool(samples.own),
            )
    if names := [name for name in own.estimates if sources[name] == "given"]:
        warn(
            "given_replaces_samples",
            f"{stratum}: {in_words(names)} in the parameters is used in place of the samples' "
            "value.",
            biomass=UNMEASURED,
        )
    sampled = [name for name in sources if sources[name] in ("samples", "pooled")]
    if names := [name for name in sampled if counts[name] < samples.least]:
        warn(
            "few_samples",
            f"Fewer than {samples.least} samples in all bear on {in_words(names)}, so the errors "
            "are unreliable.",
            biomass=UNMEASURED,
        )
