"""In any layout, a reading is true or says what would be; and true answers reach the truth.

DEPM_LAYOUT_SEEDS=10000:10500 tries other seeds.
"""

import os

import numpy as np
import pytest

from depm_geo.io.assumptions import TowFigures
from depm_geo.messages import MATTERS, collect
from depm_geo.pipeline.check.asking import ask_and_save
from depm_geo.pipeline.inputs import read_inputs
from depm_geo.settings.loading import load_request
from tests.helpers import save, station_table
from tests.io.stations.layouts import written

SEEDS = range(*map(int, os.environ.get("DEPM_LAYOUT_SEEDS", "0:16").split(":")))


def read(source, settings, kind):
    """The densities in rising order, and the messages."""
    with collect() as messages:
        inputs = read_inputs(load_request(source, settings).settings)
    if kind == "stations":
        return np.sort(inputs.stations.tows["density"]), messages
    return np.sort(inputs.underway.rows["count"] / inputs.underway.rows["volume_m3"]), messages


def is_true(found, layout):
    return len(found) == len(layout.densities) and np.allclose(found, layout.densities)


def truthful(layout):
    """Answers by what is so of the table, and never by the figures beside the choices."""

    def choose(question):
        for option in sorted(question.options, key=lambda x: "where" not in str(x.settings)):
            pairs = [
                (name, each)
                for name, value in option.settings.items()
                for each in (value if isinstance(value, tuple) else [value])
            ]
            if all(pair in layout.truths for pair in pairs):
                return option
        return None

    return choose


@pytest.mark.parametrize("kind", ["stations", "underway"])
@pytest.mark.parametrize("seed", SEEDS)
def test_a_layout(seed, kind, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    layout, source = written(seed, kind, tmp_path)
    settings, units = layout.settings, ("tow", "eggs/m²")
    if kind == "underway":
        settings, units = settings | {"underway": source}, ("sample", "eggs/m³")
        source = save(station_table().rename(columns={"density": "eggs_m2"}), tmp_path / "n.csv")

    found, messages = read(source, settings, kind)
    if not is_true(found, layout):
        truth = TowFigures(len(layout.densities), layout.densities.mean(), *units)
        error = TowFigures(len(found), found.mean(), *units).change_to(truth)["eggs"]
        caveats = [each for each in messages if each.is_warning and each.effects.get("eggs")]
        assert caveats or error < MATTERS, layout.words
        # With two matters open, each caveat's figures take the other as assumed.
        offered = {x.outcome for each in messages.reading.assumptions for x in each.options}
        assert layout.hidden > 1 or str(truth) in offered, layout.words

    found, messages = read(ask_and_save(source, settings, truthful(layout)), {}, kind)
    assert is_true(found, layout), layout.words
    assert not [each for each in messages if each.is_warning and each.effects], layout.words
