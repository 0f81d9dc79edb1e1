"""Spawning area, closure statistics, biomass and GIS layers from fish egg surveys.

The public interface is the names in this flat namespace; the modules under it may change.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from depm_geo._version import __version__ as __version__

if TYPE_CHECKING:
    from depm_geo._public import *  # noqa: F403
else:

    def __getattr__(name: str) -> Any:
        # `from depm_geo import limits` asks here first, and must not load everything.
        if name == "__all__" or not (name.startswith("_") or find_spec(f"depm_geo.{name}")):
            public = import_module("depm_geo._public")
            if name == "__all__" or name in public.__all__:
                return getattr(public, name)
        raise AttributeError(f"module 'depm_geo' has no attribute '{name}'")

    def __dir__() -> list[str]:
        return [*import_module("depm_geo._public").__all__, "__version__"]
