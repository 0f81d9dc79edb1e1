"""One simulated survey, written in any of the layouts that programmes keep. No header but those of
the roles says what its column is."""

import string
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from tests.helpers import lattice, save

CATCHES = ["tow", "stage", "size", "species", "species and stage", "egg", "total", "repeat"]
STRUCTURES = {"stations": [*CATCHES, "layer"], "underway": CATCHES}


@dataclass
class Layout:
    """The `densities` are true. `truths` are the settings that a person who knows would agree to.

    `hidden` counts the matters that the table does not state.
    """

    rng: np.random.Generator
    kind: str
    rows: pd.DataFrame = None
    densities: np.ndarray = None
    settings: dict = field(default_factory=dict)
    truths: list = field(default_factory=list)
    words: list = field(default_factory=list)
    hidden: int = 0

    def letters(self):
        return "".join(self.rng.choice(list(string.ascii_lowercase), 7))

    def coin(self, word, chance=0.5):
        heads = self.rng.random() < chance
        self.words += [word] * bool(heads)
        return heads

    def own(self, setting):
        return setting if self.kind == "stations" else f"underway_{setting}"

    def role(self, name, header):
        return "column", f"{'' if self.kind == 'stations' else 'underway.'}{name}={header}"


def written(seed, kind, folder):
    """The layout, and the path of its table."""
    layout = Layout(np.random.default_rng([seed, kind == "underway"]), kind)
    structure = layout.rng.choice(STRUCTURES[kind])
    layout.words.append(structure)
    tows = _true_tows(layout, repeated=structure == "repeat")
    layout.densities = np.sort(tows["count"] * tows.get("depth_m", 1) / tows["volume_m3"])
    if layout.coin("missing codes", 0.25):
        tows = _with_failed_tows(layout, tows)
    layout.rows = _WRITERS[structure](layout, tows)
    _with_units(layout, structure)
    if layout.coin("bookkeeping", 0.3):
        layout.rows[layout.letters()] = layout.rng.permutation(len(layout.rows)) + 1000
    if layout.coin("shuffled"):
        layout.rows = layout.rows.sample(frac=1, random_state=layout.rng)
    can_be_joined = kind == "stations" and structure not in ("layer", "repeat")
    if (
        can_be_joined
        and {"station", "count"} <= set(layout.rows)
        and layout.coin("two tables", 0.4)
    ):
        _in_two_tables(layout, tows, folder)
    return layout, save(layout.rows, folder / f"{kind}.csv")


def _true_tows(layout, repeated):
    rng = layout.rng
    xy = lattice(rng.integers(5, 8), rng.integers(5, 7), 0.2) + np.array([-130, -40])
    xy = np.repeat(xy, rng.integers(1, 4, len(xy)) if repeated else 1, axis=0)
    n = len(xy)
    tows = pd.DataFrame({"lon": xy[:, 0].round(4), "lat": xy[:, 1].round(4)})
    tows["count"] = rng.negative_binomial(2, 0.2, n) * (rng.random(n) < 0.65)
    tows["volume_m3"] = rng.uniform(40, 160, n).round(1) if layout.coin("measured") else 100.0
    if layout.kind == "stations":
        tows["depth_m"] = rng.choice([60, 90, 120], n) if layout.coin("depths") else 60
        if layout.coin("named", 0.8):
            tows["station"] = [f"S{i}" for i in tows.groupby(["lon", "lat"]).ngroup()]
    return tows


def _with_failed_tows(layout, tows):
    """Two more tows, to the north, have a code in place of their volume."""
    code = layout.rng.choice([999, 9999, 99999])
    failed = tows[:2].assign(lat=-39.0, lon=[-130.0, -130.2], count=[0, 7], volume_m3=code)
    if "station" in tows:
        failed["station"] = ["F1", "F2"]
    layout.truths += [("missing", str(code)), ("missing", f"volume_m3={code}")]
    layout.hidden += 1
    return pd.concat([tows, failed], ignore_index=True)


def _shared_out(layout, tows, header, labels):
    """A row for each label. Rows with no eggs may be left out, but for one of each empty tow."""
    parts = layout.rng.multinomial(tows["count"], np.full(len(labels), 1 / len(labels)))
    rows = tows.loc[tows.index.repeat(len(labels))]
    rows = rows.assign(count=parts.ravel(), **{header: np.tile(labels, len(tows))})
    if layout.coin("only what was found"):
        is_empty = rows["count"].groupby(level=0).transform("sum") == 0
        rows = rows[(rows["count"] > 0) | (is_empty & ~rows.index.duplicated())]
    return rows.reset_index(drop=True)


def _a_row_a_tow(layout, tows):
    return tows


def _a_row_a_stage(layout, tows):
    header = "stage" if layout.coin("stage named") else layout.letters()
    layout.truths.append((layout.own("combine"), "sum"))
    layout.hidden += header != "stage"
    return _shared_out(layout, tows, header, ["1", "2", "3"])


def _a_row_a_size(layout, tows):
    layout.truths.append((layout.own("combine"), "sum"))
    layout.hidden += 1
    return _shared_out(layout, tows, layout.letters(), [0.9, 1.0, 1.1, 1.2])


def _with_other_species(layout, tows, own=None):
    rng, header = layout.rng, layout.letters()
    own = (tows if own is None else own).assign(**{header: "Alpha prima"})
    others = [
        tows.assign(count=rng.poisson(mean, len(tows)), **{header: name})
        for name, mean in (("Beta secunda", 6), ("Gamma tertia", 1))
    ]
    others[0]["count"] += 1  # so every tow has a row
    if "stage" in own:
        others = [each.assign(stage="1") for each in others]
    rows = pd.concat([own, *others], ignore_index=True)
    if layout.coin("no rows of zeros"):
        rows = rows[rows["count"] > 0]
    condition = f"{header}=Alpha prima"
    layout.truths += [(layout.own("where"), condition), layout.role("class", header)]
    if layout.coin("species chosen"):
        layout.settings[layout.own("where")] = [condition]
    else:
        layout.hidden += 1
    return rows


def _species_and_stages(layout, tows):
    return _with_other_species(layout, tows, _shared_out(layout, tows, "stage", ["1", "2"]))


def _a_row_an_egg(layout, tows):
    rows = tows.loc[tows.index.repeat(tows["count"].clip(lower=1))].reset_index(drop=True)
    rows["count"] = rows["count"].clip(upper=1)
    if layout.coin("measured eggs"):
        rows[layout.letters()] = layout.rng.normal(1, 0.1, len(rows)).round(2)
    layout.truths.append((layout.own("combine"), "sum"))
    layout.hidden += 1
    return rows


def _totals_repeated(layout, tows):
    header = "stage" if layout.coin("stage named", 0.3) else layout.letters()
    rows = _shared_out(layout, tows.assign(total=tows["count"]), header, ["1", "2", "3"])
    if layout.coin("parts beside"):
        rows[layout.letters()] = rows["count"]
    layout.truths.append((layout.own("combine"), "once"))
    layout.hidden += 1
    return rows.assign(count=rows["total"]).drop(columns="total")


def _repeat_tows(layout, tows):
    if layout.coin("hauls named"):
        tows = tows.assign(**{layout.letters(): [f"H{i}" for i in tows.index]})
    layout.truths.append((layout.own("combine"), "mean"))
    layout.hidden += 1
    return tows


def _layered_nets(layout, tows):
    """Each of three nets strains a third of the water, so the densities are those of the tows."""
    parts = layout.rng.multinomial(tows["count"], [0.6, 0.3, 0.1])
    nets = []
    drift = 0.004 * ("station" in tows and layout.coin("drifting"))
    for n in range(3):
        net = tows.assign(count=parts[:, n], lon=(tows["lon"] + n * drift).round(4))
        net["volume_m3"] = tows["volume_m3"].where(tows["volume_m3"] > 900, tows["volume_m3"] / 3)
        net["min_depth"], net["depth_m"] = tows["depth_m"] * n / 3, tows["depth_m"] * (n + 1) / 3
        nets.append(net.assign(net_number=n))
    rows = pd.concat(nets).sort_index(kind="stable").reset_index(drop=True)
    if layout.coin("blank tops"):
        rows["min_depth"] = rows["min_depth"].replace(0, np.nan)
    return rows.rename(columns={"net_number": layout.letters()})


def _with_units(layout, structure):
    rows = layout.rows
    if "missing codes" in layout.words:
        return
    if layout.coin("litres in a column", 0.25):
        rows = rows.rename(columns={"volume_m3": "volume"})
        rows["volume"] *= 1000
        unit = layout.rng.choice(["litres", "l", "L", "litre"])
        rows.insert(rows.columns.get_loc("volume") + 1, layout.letters(), unit)
    elif layout.kind == "stations" and structure != "layer" and layout.coin("densities", 0.3):
        density = 10 * rows.pop("count") * rows.pop("depth_m") / rows.pop("volume_m3")
        rows["abundance"] = density
        if layout.coin("unit in a column"):
            rows[layout.letters()] = layout.rng.choice(["n/10m2", "eggs per 10 m2", "ind. 10 m-2"])
        else:
            layout.truths.append(("density_units", "10m2"))
            layout.hidden += 1
    layout.rows = rows


def _in_two_tables(layout, tows, folder):
    rows = layout.rows
    is_of_tows = rows.groupby("station").nunique().max() == 1
    of_tows = [name for name in is_of_tows.index[is_of_tows] if name != "count"]
    layout.settings["tows"] = save(rows[["station", *of_tows]].drop_duplicates(), folder / "t.csv")
    layout.rows = rows[rows["count"] > 0].drop(columns=of_tows)


_WRITERS = {
    "tow": _a_row_a_tow,
    "stage": _a_row_a_stage,
    "size": _a_row_a_size,
    "species": _with_other_species,
    "species and stage": _species_and_stages,
    "egg": _a_row_an_egg,
    "total": _totals_repeated,
    "repeat": _repeat_tows,
    "layer": _layered_nets,
}
