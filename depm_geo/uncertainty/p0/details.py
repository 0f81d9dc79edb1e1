"""What lies behind a survey's P0: each tow's own production, and P0 by the other estimators."""

from contextlib import suppress

import geopandas as gpd
import numpy as np
import pandas as pd

from depm_geo import columns as col
from depm_geo.eggs import mortality_models
from depm_geo.eggs.stages import Stages
from depm_geo.errors import InputError
from depm_geo.messages import collect
from depm_geo.spatial.projection import lonlat_of
from depm_geo.uncertainty.p0.estimators import OF_STAGES, AgedEggs, ProductionOptions, fits_of
from depm_geo.uncertainty.p0.with_errors import Production

AGE_CLASSES = [col.YOUNG_DENSITY, col.MIDDLE_DENSITY, col.OLD_DENSITY]
_SLOW_MODELS = ("gam", "gam_age")


def tow_table(
    found: Production, stages: Stages, stratum: pd.Series, stations: gpd.GeoDataFrame
) -> pd.DataFrame:
    """The rows of tow_production.csv, for every tow of the `stations`, each in its `stratum`."""
    table = pd.DataFrame({col.STRATUM: stratum, col.STATION: stations[col.STATION]})
    table = table.loc[stations.index]
    table[[col.LONGITUDE, col.LATITUDE]] = lonlat_of(stations)
    table[col.DENSITY] = stations[col.DENSITY]
    table = table.join(_by_age(stages))

    own = found.fits.of_tows(found.table[col.Z_PER_DAY].to_numpy())
    in_stratum = own["weight"].groupby(stratum).transform("sum")
    table[col.P0], table[col.WEIGHT_PCT] = own["p0"], 100 * own["weight"] / in_stratum
    table.loc[table[col.DENSITY] == 0, [*AGE_CLASSES, col.P0]] = 0.0
    return table.fillna({col.WEIGHT_PCT: 0}).reset_index(drop=True)


def _by_age(stages: Stages) -> pd.DataFrame:
    """Each tow's eggs/m2 in each third of the time to hatching. A stage goes by its middle age."""
    third = (3 * stages.middle_days / stages.ends_days[:, -1:]).astype(int).clip(max=2)
    sums = [(stages.density * (third == number)).sum(axis=1) for number in range(3)]
    return pd.DataFrame(np.transpose(sums), stages.tow, AGE_CLASSES)


def by_each_model(found: Production, eggs: AgedEggs, options: ProductionOptions) -> pd.DataFrame:
    """The rows of production_by_model.csv: P0 and z by each quick estimator that the eggs allow."""
    chosen = found.fits.model
    tables = {chosen: found.table[[col.P0, col.Z_PER_DAY]]}
    models = ["exposure"] + ["stage_tow"] * (eggs.rows is not None)
    if eggs.cohorts is not None:
        models += [name for name in mortality_models.MODELS if name not in _SLOW_MODELS]
    for model in (name for name in models if name != chosen):
        with collect(), suppress(InputError):
            fits = fits_of(model, eggs, found.fits.tows, options)
            if model in OF_STAGES or not mortality_models.obstacle(model, vars(fits)["data"]):
                p0_and_z = fits.estimates()[:, :2]
                tables[model] = pd.DataFrame(p0_and_z, fits.names, [col.P0, col.Z_PER_DAY])
    table = pd.concat(tables, names=[col.MODEL, col.STRATUM]).reset_index()
    table[col.P0] = table[col.P0].where(table[col.P0] >= 0)
    return table[[col.STRATUM, col.MODEL, col.P0, col.Z_PER_DAY]]
