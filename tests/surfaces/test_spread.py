import numpy as np
import pandas as pd
from pytest import approx

import depm_geo as dg
from tests.helpers import shared


def test_hake_against_gstlearn():
    hake = pd.read_csv(shared("hake/hake.csv"))
    miles = 60 * np.cos(np.radians(hake["lat"].mean()))
    found = dg.spatial_indicators(
        miles * hake["lon"], 60 * hake["lat"], hake["age0_per_nm2"], hake["area_nm2"]
    )
    published = [69_915_207.365, -3.780361 * miles, 47.09949 * 60, 2773.657]
    assert list(found.values()) == approx([*published, 22_895.454, 4771.683, 5664.107], rel=1e-6)


def test_no_eggs_have_no_centre():
    found = dg.spatial_indicators([0, 1], [0, 1], [0, 0], [1, 1])
    assert found["abundance"] == found["positive_area"] == 0
    assert np.isnan([found["centre_x"], found["inertia"], found["spreading_area"]]).all()
