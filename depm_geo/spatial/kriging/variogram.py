"""The variogram model, and its translation into PyKrige's conventions."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from depm_geo.arrays import Floats
from depm_geo.errors import InputError
from depm_geo.messages import did_you_mean

MODELS = ("spherical", "exponential", "gaussian", "linear")


def unit_shape(model: str, t: Floats) -> Floats:
    """The model with no nugget and a sill of 1, at t = distance / range."""
    if model == "spherical":
        t = np.minimum(t, 1.0)
        shape = t * t  # t (1.5 - 0.5 t^2), with no more arrays than it needs
        shape *= -0.5
        shape += 1.5
        shape *= t
        return shape
    if model == "exponential":
        return -np.expm1(-3 * t)
    if model == "gaussian":
        return -np.expm1(-3 * t * t)
    return t


def check_model(model: str) -> None:
    if model not in MODELS:
        raise InputError(
            f"'{model}' is not a variogram model.{did_you_mean(model, MODELS)}\n"
            f"Use one of {', '.join(MODELS)}."
        )


@dataclass(frozen=True)
class Variogram:
    """gamma(h) = nugget + partial_sill * shape(h / range) for h > 0, and 0 at h = 0.

    With t = h / range the shapes are: spherical 1.5 t - 0.5 t^3, and 1 beyond t = 1; exponential
    1 - exp(-3 t); gaussian 1 - exp(-3 t^2); linear t, without bound. So `range` is the practical
    range, in metres. It holds along `azimuth` (degrees clockwise from grid north); across that
    direction the range is `ratio` times as long.

    >>> Variogram("spherical", nugget=0.5, partial_sill=3.0, range=20_000)([0, 10_000, 30_000])
    array([0.    , 2.5625, 3.5   ])
    """

    model: str
    nugget: float
    partial_sill: float
    range: float
    azimuth: float = 0.0
    ratio: float = 1.0

    def __post_init__(self) -> None:
        check_model(self.model)
        numbers = [self.nugget, self.partial_sill, self.range, self.azimuth, self.ratio]
        if (
            not np.isfinite(numbers).all()
            or min(numbers[:2]) < 0
            or self.sill <= 0
            or self.range <= 0
        ):
            raise InputError(
                f"A variogram with nugget {self.nugget:g}, partial sill {self.partial_sill:g} and "
                f"range {self.range:g} is not valid.\nThe nugget and partial sill must be 0 or "
                "more and not both 0; the range, in metres, must be above 0."
            )
        if not 0 < self.ratio <= 1:
            raise InputError(
                f"The anisotropy ratio is {self.ratio:g}.\n"
                "Give the shorter range divided by the longer: above 0 and at most 1."
            )
        if self.model == "gaussian" and self.nugget == 0:
            raise InputError(
                "A Gaussian variogram with no nugget predicts far outside the data.\n"
                "Give it a nugget, such as 1% of the sill."
            )

    @property
    def sill(self) -> float:
        return self.nugget + self.partial_sill

    def __call__(self, distance: ArrayLike) -> Floats:
        """Semivariance at distances along the azimuth."""
        h = np.asarray(distance, dtype=float)
        return (self.nugget + self.partial_sill * unit_shape(self.model, h / self.range)) * (h > 0)

    def for_pykrige(self) -> dict[str, Any]:
        """Keyword arguments of `pykrige.OrdinaryKriging` for the same model."""
        # A list would be read as the full sill, and integers crash its C back end.
        nugget, psill, reach = float(self.nugget), float(self.partial_sill), float(self.range)
        if self.model == "linear":
            parameters = {"nugget": nugget, "slope": psill / reach}
        else:
            # Its Gaussian is exp(-(7 h / 4 range)^2), not exp(-3 (h / range)^2).
            stretch = 7 / (4 * 3**0.5) if self.model == "gaussian" else 1.0
            parameters = {"nugget": nugget, "psill": psill, "range": reach * stretch}
        return {
            "variogram_model": self.model,
            "variogram_parameters": parameters,
            "anisotropy_angle": 90.0 - self.azimuth,
            "anisotropy_scaling": 1 / self.ratio,
        }


def isotropic(xy: Floats, azimuth: float, ratio: float) -> Floats:
    """Coordinates in which an anisotropic variogram depends on distance alone."""
    if ratio == 1:
        return xy
    sin, cos = np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))
    x, y = xy.T
    return np.column_stack([x * sin + y * cos, (y * sin - x * cos) / ratio])
