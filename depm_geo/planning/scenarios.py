"""The 16 scenarios of SARDI's report on estimating egg production, with its results (table 11)."""

from itertools import product

import pandas as pd

_RESULTS = [
    (22.82, 83, 27.18, 131), (21.29, 79, 27.65, 197), (21.52, 86, 26.46, 142),
    (21.93, 77, 26.27, 137), (22.06, 66, 24.85, 82), (20.19, 70, 23.2, 98),
    (19.72, 71, 23.03, 97), (19.96, 63, 23.22, 75), (85.04, 48, 93.88, 57),
    (86.35, 46, 91.65, 53), (83.07, 45, 89.93, 54), (87.95, 42, 94.08, 54),
    (88.88, 38, 89.86, 41), (89.09, 38, 91.17, 39), (88.02, 39, 89.37, 41),
    (87.76, 37, 90.38, 39),
]  # fmt: skip
VARIED = ["p0", "tow", "site_variability", "clumping"]


def published_runs() -> pd.DataFrame:
    """A row a run, in the report's order."""
    varied = product((25.0, 100.0), ("vertical", "oblique"), (0.75, 0.25), (0.1, 1.0))
    results = [
        f"{model}_{what}" for model in ("log_linear", "nls") for what in ("median", "cv_pct")
    ]
    return pd.DataFrame(varied, columns=VARIED).join(pd.DataFrame(_RESULTS, columns=results))
