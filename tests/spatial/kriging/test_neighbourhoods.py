import numpy as np
import pytest
from scipy.spatial import KDTree

from depm_geo.spatial.kriging.neighbourhoods import Neighbourhoods

RNG = np.random.default_rng(3)
LAYOUTS = {
    "random": RNG.uniform(0, 100, (150, 2)),
    "few": RNG.uniform(0, 100, (14, 2)),
    "lattice": np.mgrid[5:100:10, 5:100:10].reshape(2, -1).T + 0.0,
    "transects": np.mgrid[10:100:25, 0:100:2].reshape(2, -1).T + RNG.normal(0, 0.01, (200, 2)),
    "clumped": np.vstack([RNG.normal(30, 0.5, (80, 2)), RNG.uniform(0, 100, (30, 2))]),
}


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("k", [1, 4, 12, 13])
def test_tiles_find_the_neighbours_that_a_tree_does(layout, k):
    xy = LAYOUTS[layout]
    targets = np.mgrid[0:45:0.25, 0:45:0.25].reshape(2, -1).T + np.array([8e-9, 5e-9])
    search = Neighbourhoods(xy, k)
    assert search._tiles(targets) is not None or k == 1
    stations, order, sizes = search.of(targets)
    assert np.array_equal(np.sort(order), np.arange(len(targets)))
    wanted = np.sort(KDTree(xy).query(targets[order], k=list(range(1, k + 1)))[1])
    assert np.array_equal(np.repeat(stations[::-1].T, sizes, axis=0), wanted)
    assert len(np.unique(stations, axis=1).T) == len(sizes)
