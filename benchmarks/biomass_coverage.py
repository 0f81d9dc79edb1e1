"""Bias of the total biomass, and coverage of its intervals, over simulated surveys like the demo.

python benchmarks/biomass_coverage.py [SURVEYS]
"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import pandas as pd
from demo_truth import true_biomass_t

import depm_geo
from depm_geo.demo.demo_files import demo_files
from depm_geo.demo.snapper import snapper_survey
from depm_geo.io.export.folder import write_new_files
from depm_geo.messages import collect
from depm_geo.parallel import using_cores


@using_cores(1)
def one_survey(seed: int) -> pd.Series:
    """The estimate and its limits, as multiples of the truth."""
    with tempfile.TemporaryDirectory() as folder, collect():
        result = depm_geo.run(
            write_new_files(Path(folder), demo_files(seed))[0],
            draws=1000,
            cell_size=800,
            surfaces=(),
        )
        truth = true_biomass_t(snapper_survey(seed), result.spawning().surface)
    return result.tables["biomass"].filter(regex="_t$").iloc[-1] / truth


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        runs = pd.DataFrame(pool.map(one_survey, range(int(sys.argv[1]) if sys.argv[1:] else 100)))
    for model, name in (("stage_tow", "biomass_t"), ("exposure", "exposure_biomass_t")):
        bias, cv = runs[name].mean() - 1, runs[name].std()
        print(f"{len(runs)} surveys by {model}: bias {bias:+.1%}, CV {cv:.1%}")
    for method, name in (("joint draws", "biomass"), ("bootstrap", "bootstrap")):
        low, high = runs[f"{name}_lo_t"], runs[f"{name}_hi_t"]
        print(
            f"{method}: covers {((low < 1) & (high > 1)).mean():.1%}, width "
            f"{(high - low).mean():.0%} of the truth"
        )
