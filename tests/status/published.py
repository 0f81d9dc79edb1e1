"""Fisheries Research Report 276: appendix 5's parameters, and the results of its section 4."""

import math


def _both(female=None, male=None, **shared):
    return {"female": shared | (female or {}), "male": shared | (male or {})}


BIOLOGY = {
    "snapper": _both(
        {"fork_a": 0.897, "fork_b": 23.058}, {"fork_a": 0.892, "fork_b": 23.797},
        linf_mm=876, k=0.109, t0=-1.15, weight_a=5.611e-5, weight_b=2.827,
        maturity_l50_mm=543, maturity_l95_mm=850, selectivity_l50_mm=470, selectivity_slope=0.04,
    ),
    "Bight redfish": _both(
        linf_mm=582, k=0.09, t0=-0.96, weight_a=1.299e-5, weight_b=3,
        maturity_l50_mm=426, maturity_l95_mm=667, selectivity_l50_mm=351, selectivity_slope=0.07,
    ),
    "blue morwong": _both(
        {"linf_mm": 696, "k": 0.29, "t0": -0.36, "maturity_max": 0.9, "maturity_q": 1.4e-4,
         "maturity_b": 0.01, "maturity_v": 1.2e-6},
        {"linf_mm": 839, "k": 0.22, "t0": -0.52, "maturity_q": 0.22, "maturity_b": 0.005,
         "maturity_v": 0.01},
        weight_a=math.exp(-11.154), weight_b=2.969, selectivity_l50_mm=622, selectivity_slope=0.029,
    ),
    "western blue groper": _both(
        {"linf_mm": 682, "k": 0.14, "t0": 0.06}, {"linf_mm": 982, "k": 0.08, "t0": -0.48},
        weight_a=math.exp(-11.017), weight_b=3.041, maturity_l50_mm=653, maturity_l95_mm=926,
        change_a50=32.7, change_a95=48, change_max=0.52,
        selectivity_l50_mm=519.6, selectivity_slope=0.052,
    ),
}  # fmt: skip
# The oldest age, M by Hoenig and by Then, the likelihoods judged, and the risk score.
SPECIES = {
    "snapper": (40, 0.104, 0.167, [2, 4, 2, 1], 8),
    "Bight redfish": (84, 0.049, 0.085, [2, 4, 2, 1], 8),
    "blue morwong": (24, 0.174, 0.267, [3, 4, 1], 8),
    "western blue groper": (71, 0.058, 0.099, [4, 3, 1], 6),
}
# Z (the published F plus M), M, the sex, and SPR by the traditional and extended models.
SPR = [
    ("snapper", 0.238, 0.104, "female", 0.25, 0.18),
    ("snapper", 0.238, 0.167, "female", 0.55, 0.51),
    ("Bight redfish", 0.112, 0.049, "female", 0.28, 0.22),
    ("Bight redfish", 0.112, 0.085, "female", 0.64, 0.61),
    ("blue morwong", 0.48, 0.22, "female", 0.58, 0.54),
    ("blue morwong", 0.48, 0.22, "male", 0.36, 0.34),
    ("western blue groper", 0.101, 0.058, "female", 0.54, 0.50),
    ("western blue groper", 0.101, 0.058, "male", 0.25, 0.23),
    ("western blue groper", 0.105, 0.099, "female", 0.94, 0.93),
    ("western blue groper", 0.105, 0.099, "male", 0.86, 0.85),
]
