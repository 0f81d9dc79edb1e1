"""The zip that QGIS installs."""

import io
import json
import sys
import zipfile
from importlib.resources import files
from pathlib import Path

from depm_geo._version import __version__
from depm_geo.errors import InputError
from depm_geo.qgis.dialog_fields import parameters_of
from depm_geo.setting_fields import fingerprint
from depm_geo.settings.run_settings import Settings
from depm_geo.spatial.projection import OWN_NAME

_FOLDER = "depm_geo_qgis"  # its name among QGIS's plug-ins
_METADATA = f"""[general]
name=depm-geo
version={__version__}
qgisMinimumVersion=3.22
qgisMaximumVersion=4.99
supportsQt6=True
hasProcessingProvider=yes
icon=icon.svg
category=Analysis
author=The depm-geo project
description=Spawning area, closure statistics and biomass from fish egg surveys
about=Runs the depm-geo installation that made this plug-in. See Processing > Toolbox > depm-geo.
"""


def write_plugin(folder: Path) -> Path:
    installation = {
        "program": sys.executable,
        "version": __version__,
        "settings": fingerprint(Settings),
        "own_crs": OWN_NAME,
        "parameters": {command: parameters_of(command) for command in ("run", "closures")},
    }
    with zipfile.ZipFile(buffer := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for file in sorted((files("depm_geo.qgis") / "plugin").iterdir(), key=lambda f: f.name):
            if file.name.endswith((".py", ".svg")):
                archive.writestr(f"{_FOLDER}/{file.name}", file.read_bytes())
        archive.writestr(f"{_FOLDER}/metadata.txt", _METADATA)
        archive.writestr(f"{_FOLDER}/installation.json", json.dumps(installation, indent=1))
    path = (folder / "depm-geo-qgis.zip").absolute()
    try:
        folder.mkdir(parents=True, exist_ok=True)
        path.write_bytes(buffer.getvalue())
    except OSError as error:
        raise InputError(
            f"{path} cannot be written ({error.strerror or error}).\nGive another folder for --out."
        ) from None
    return path
