"""The starting files that `depm-geo init` writes."""

import json
from collections.abc import Mapping
from typing import Any

from depm_geo.setting_fields import by_group
from depm_geo.settings.loading import FORMAT_VERSION
from depm_geo.settings.run_settings import Settings


def survey_toml(values: Mapping[str, Any], title: str) -> str:
    """survey.toml with the values set, and every other setting as a comment."""
    lines = [
        f"# {title}",
        "# Paths are relative to this file. A flag on the command line wins over the line here.",
        f"format_version = {FORMAT_VERSION}",
    ]
    for group, members in by_group(Settings).items():
        lines += ["", f"# ---- {group} ----"]
        for field in members:
            about = field.metadata
            value = values.get(field.name, about.get("example", field.default))
            choices = f" ({about['metavar']})" if "|" in about.get("metavar", "") else ""
            setting = f"{'' if field.name in values else '# '}{field.name} = {json.dumps(value)}"
            lines.append(f"{setting:<40} # {about['help']}{choices}")
    return "\n".join(lines) + "\n"


def template_files() -> dict[str, str]:
    """Tables with headers alone, so that no made-up number can reach a result."""
    adults = ["p0", "sex_ratio", "spawning_fraction", "batch_fecundity", "female_weight_g"]
    return {
        "survey.toml": survey_toml(
            {"stations": "stations.csv", "out": "results"},
            "Fill in stations.csv, remove the # from the settings you need, then: depm-geo run "
            "survey.toml",
        ),
        "stations.csv": "station,longitude,latitude,count,depth_m,volume_m3,stratum\n",
        "adults.csv": "sample,stratum,sex,weight_g,spawning,batch_fecundity\n",
        "closures.csv": "name,longitude,latitude,radius_km\n",
        "parameters.csv": ",".join(["stratum", *(f"{name},{name}_se" for name in adults)]) + "\n",
    }
