"""The files of the example survey."""

import pandas as pd

from depm_geo.demo.logbook import simulated_logbook
from depm_geo.demo.snapper import DEMO_SEED, snapper_survey
from depm_geo.messages import collect
from depm_geo.settings.template import survey_toml


def demo_files(seed: int = DEMO_SEED) -> dict[str, str]:
    with collect():  # the run itself reports the coastline
        survey = snapper_survey(seed)

    def csv(table: pd.DataFrame) -> str:
        return table.to_csv(index=False, lineterminator="\n")

    inputs = {
        "stations": ("simulated_stations.csv", csv(survey.stations)),
        "strata": ("simulated_strata.geojson", survey.strata.to_json(drop_id=True)),
        "closures": ("simulated_closures.csv", csv(survey.closures)),
        "fishing": ("simulated_logbook.csv", csv(simulated_logbook(survey, seed))),
        "adults": ("simulated_adults.csv", csv(survey.fish)),
    }
    settings = {key: f"inputs/{name}" for key, (name, _) in inputs.items()}
    settings |= {
        "boundary": "strata",
        "effort": "hours",
        "age_key": "snapper",
        "fecundity": "allometric",
        "equation": "size",
        "surfaces": "temperature_c",
        "title": "Simulated snapper survey",
    }
    toml = survey_toml(settings, "A SIMULATED snapper survey: only the coast is real.")
    return {"survey.toml": toml} | {f"inputs/{name}": text for name, text in inputs.values()}
