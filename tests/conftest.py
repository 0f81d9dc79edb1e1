import gc
from contextlib import closing
from types import SimpleNamespace

import pandas as pd
import pytest
from hypothesis import settings

import depm_geo
from depm_geo.cli import main
from depm_geo.parallel import using_cores
from depm_geo.parallel.workers import WorkerPool
from depm_geo.settings.run_settings import Settings
from tests.helpers import save, station_table

gc.set_threshold(100_000)  # the collector would walk all that the libraries hold, again and again
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")
# These start first, so that no worker is left with a long one at the end.
SLOWEST = ("test_notebooks", "test_real_surveys", "test_page")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """One worker takes every test of the demo's results, so that it is run only once. Likewise
    those that share a pool of processes."""
    items.sort(key=lambda item: item.path.stem not in SLOWEST)
    for item in items:
        if "demo" in getattr(item, "fixturenames", ()):
            item.add_marker(pytest.mark.xdist_group("demo"))
        elif "two_workers" in getattr(item, "fixturenames", ()):
            item.add_marker(pytest.mark.xdist_group("workers"))


@pytest.fixture(autouse=True, scope="session")
def one_core():
    """The tests already run side by side; those of workers ask for more."""
    with using_cores(1):
        yield


@pytest.fixture(scope="session")
def shared_pool():
    with closing(WorkerPool()) as pool:
        yield pool


@pytest.fixture
def two_workers(shared_pool, monkeypatch):
    """Runs take the same two workers, as starting them takes longer than a test."""
    lent = SimpleNamespace(
        start=shared_pool.start,
        submit=shared_pool.submit,
        result=shared_pool.result,
        close=lambda: None,
    )
    monkeypatch.setattr("depm_geo.parallel.cores.WorkerPool", lambda: lent)


@pytest.fixture
def no_replicates(monkeypatch):
    """Runs leave out the intervals of areas, which take most of a small run's time."""
    monkeypatch.setitem(Settings.__init__.__kwdefaults__, "replicates", 0)


@pytest.fixture
def blank_figures(monkeypatch):
    """Figures are written, but nothing is drawn in them."""
    monkeypatch.setattr(
        "depm_geo.results.figure_files.rendered", lambda _, kinds: [b""] * len(kinds)
    )


@pytest.fixture
def quick(no_replicates, blank_figures, monkeypatch):
    """Nor do they try other choices or draw figures. They have fewer draws and raster cells."""
    monkeypatch.setitem(Settings.__init__.__kwdefaults__, "draws", 1000)
    monkeypatch.setattr("depm_geo.surfaces.diagnostics._MOST_TO_TRY_WATER", 0)
    monkeypatch.setattr("depm_geo.spatial.grid._DEFAULT_CELLS", (8_000, 4_000_000))
    monkeypatch.setattr(
        "depm_geo.pipeline.survey_outputs.sensitivity_table",
        lambda *_: pd.DataFrame({"stratum": []}),
    )


@pytest.fixture
def stations_csv(tmp_path):
    return save(station_table(), tmp_path / "stations.csv")


@pytest.fixture(scope="session")
def demo_toml(tmp_path_factory):
    return depm_geo.write_demo(tmp_path_factory.mktemp("demo"))


@pytest.fixture(scope="session")
def demo(demo_toml):
    return depm_geo.run(demo_toml, formats="shp,geojson,kml,parquet")


@pytest.fixture(scope="session")
def demo_out(demo, tmp_path_factory):
    folder = tmp_path_factory.mktemp("results")
    demo.write(folder)
    return folder


@pytest.fixture
def cli(capsys):
    """Run the command, and return its exit status, stdout and stderr."""

    def call(*arguments):
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        out, err = capsys.readouterr()
        assert "Traceback" not in err, err
        return status, out, err

    return call
