"""The age at which the survey's eggs hatch, shown so that a slip in the age key can be seen."""

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from depm_geo.arrays import Floats
from depm_geo.messages import note, warn

_FITTED_C = (2.8, 29.5)
# Their eggs were 0.6 to 3.4 mm across, which moves the age by 0.7 to 2.1 times.
_ABSURD_TIMES = 4


def usual_hatching_days(celsius: ArrayLike) -> Floats:
    """For a pelagic marine fish egg 1 mm across: log10 days = 7.10 - 4.09 log10(T + 26).

    Pauly and Pullin (1988), Environmental Biology of Fishes 22: 261-271, from 84 species.
    """
    return 10 ** (7.10 - 4.09 * np.log10(np.asarray(celsius, dtype=float) + 26))


def report_hatching(eggs: pd.DataFrame, label: str) -> None:
    """From aged rows, with `hatch_days` and any `temp_c`."""
    days = eggs["hatch_days"].dropna()
    celsius = eggs.reindex(columns=["temp_c"])["temp_c"].dropna()
    if days.empty:
        return
    where = f" at {_span(celsius)} °C" if len(celsius) else ""
    text = f"{label}: the eggs hatch at an age of {_span(days)} days{where}."
    usual = usual_hatching_days([celsius.median()] if len(celsius) else _FITTED_C)
    if usual.min() / _ABSURD_TIMES <= days.median() <= usual.max() * _ABSURD_TIMES:
        note(text)
        return
    times = days.median() / np.clip(days.median(), usual.min(), usual.max())
    warn(
        "odd_hatching_age",
        f"{text} Pelagic fish eggs take about {_span(usual)} days (Pauly and Pullin 1988), so P0 "
        f"may be {max(times, 1 / times):.0f} times too {'low' if times > 1 else 'high'}. Check the "
        "unit of the ages, and how the key depends on temperature.",
        p0=max(times, 1 / times) - 1,
    )


def _span(values: pd.Series | Floats) -> str:
    return " to ".join(dict.fromkeys(f"{x:,.1f}" for x in (values.min(), values.max())))
