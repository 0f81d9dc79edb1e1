"""What every chart has: a title, plain axes, and a legend that covers no data."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis, XAxis
from matplotlib.ticker import FuncFormatter, NullLocator
from matplotlib.transforms import ScaledTranslation

from depm_geo.numbers_in_words import unit_for

PLAIN = FuncFormatter(lambda x, _: f"{x:,.10g}")


def finish(ax: Axes, title: str, x: str, y: str, columns: int = 3) -> Axes:
    ax.set_title(title, y=1, fontsize=11, parse_math=False)
    ax.set_xlabel(x, parse_math=False)
    ax.set_ylabel(y, parse_math=False)
    ax.spines[["top", "right"]].set_visible(False)
    ax.tick_params(labelsize=8)
    if len(ax.get_legend_handles_labels()[0]) > 1:
        below = ax.transAxes + ScaledTranslation(0, -0.42, ax.figure.dpi_scale_trans)
        legend = ax.legend(
            loc="upper left", bbox_to_anchor=(0, 0), bbox_transform=below, ncols=columns,
            frameon=False, fontsize=8, columnspacing=1.2,
        )  # fmt: skip
        for text in legend.get_texts():
            text.set_parse_math(False)
    return ax


def panels(ax: Axes, count: int, columns: int, margin: float = 0.18) -> list[Axes]:
    """So many smaller axes in place of these, row by row, each with room for a title.

    `margin` is the share of each one's width and height that is left for its ticks.
    """
    ax.set_axis_off()
    rows = -(-count // columns)
    width, height = 1 / columns, 1 / rows
    title = 0.2 / (ax.bbox.height / ax.figure.dpi)  # a fifth of an inch
    found = []
    for number in range(count):
        row, column = divmod(number, columns)
        left, bottom = (column + margin) * width, 1 - (row + 1 - margin) * height
        size = (1 - margin) * width, (1 - margin) * height - title
        found.append(ax.inset_axes((left, bottom, *size)))
    return found


def in_large_units(axis: Axis, label: str) -> str:
    """Number the axis in millions, billions or more if it needs that, and return its label."""
    size, name = unit_for(max(axis.get_view_interval()))
    axis.set_major_formatter(FuncFormatter(lambda x, _: f"{x / size:,.10g}"))
    return f"{label}, in {name}" if name else label


def log_from_zero(axis: Axis, values: pd.Series, top: float) -> None:
    """Linear up to the power of ten below the smallest value above 0, then logarithmic."""
    least = max(values[values > 0].min(), top / 1e4)
    knee = 10 ** np.floor(np.log10(least))
    name = "x" if isinstance(axis, XAxis) else "y"
    getattr(axis.axes, f"set_{name}scale")("symlog", linthresh=knee, linscale=0.5)
    axis.axes.set(**{f"{name}lim": (0, top)})
    axis.set(major_formatter=PLAIN, minor_locator=NullLocator())


def short(name: object) -> str:
    """For a legend, which skips a label that starts with an underscore."""
    text = str(name).lstrip("_")
    return text if len(text) <= 24 else text[:23] + "…"
