"""Where the surveys of a series stand along the foot of a chart."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import FuncFormatter, MaxNLocator

from depm_geo import columns as col
from depm_geo.arrays import Floats
from depm_geo.figures.chart_frame import short
from depm_geo.index.years import when_of
from depm_geo.pipeline.several.series_rows import by_date


def survey_times(surveys: pd.DataFrame) -> pd.DataFrame:
    """The `survey`, `year` and `month` of each row of surveys.csv, in order of date."""
    names = by_date(surveys)
    dates = pd.to_datetime(surveys.set_index("survey")["date"])[names]
    times = pd.DataFrame([when_of(*each) for each in dates.items()], columns=[col.YEAR, col.MONTH])
    return times.assign(survey=names.to_numpy())


def place_in_time(ax: Axes, rows: pd.DataFrame, most: int = 12) -> tuple[Floats, bool]:
    """Label the axis at `most` so many times; return each row's place, and whether that is a time.

    If the rows are not of several known years, they stand evenly, under their names.
    """
    year, month = (rows[name].to_numpy(float, na_value=np.nan) for name in (col.YEAR, col.MONTH))
    if np.isnan(year).any() or len(set(year)) < 2:
        name_surveys(ax, rows[col.SURVEY], most=2 * most - 3, letters=4 * most)
        ax.set_xlim(-0.6, len(rows) - 0.4)
        return np.arange(len(rows), dtype=float), False
    # A yearly survey stands over its year's label. Others are placed by their months.
    is_yearly = len(set(year)) == len(year) and not np.nanmax([0, *abs(np.diff(month))]) > 6
    time = year if is_yearly else year + (np.nan_to_num(month, nan=7) - 1) / 12
    ax.xaxis.set_major_locator(MaxNLocator(most, steps=[1, 2, 5, 10], integer=True))
    ax.xaxis.set_major_formatter(FuncFormatter(lambda x, _: f"{x:.0f}"))
    ax.set_xlim(np.floor(time.min()) - 0.6, time.max() + 0.6)
    return time, True


def name_surveys(ax: Axes, names: pd.Index | pd.Series, most: int, letters: int) -> None:
    """Label at `most` so many; upright, if they would take more `letters` than fit across."""
    step = len(names) // most + 1
    labels = [short(name) for name in names[::step]]
    crowded = len(labels) * max(map(len, labels)) > letters
    ax.set_xticks(
        range(0, len(names), step), labels, rotation=90 if crowded else 0, parse_math=False
    )
