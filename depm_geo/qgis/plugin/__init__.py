"""depm-geo in QGIS's Processing toolbox.

This runs in QGIS's Python, where loading depm-geo's libraries can crash it. So it imports only QGIS
and the standard library, and leaves the work to the command. Enums are spelt in full, for Qt 6.
"""

from typing import Any


def classFactory(iface: Any) -> Any:
    from .provider import Plugin

    return Plugin()
