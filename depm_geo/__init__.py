"""Spawning area, closure statistics, biomass and GIS layers from fish egg surveys.

The public interface is the names in `__init__.pyi`; the modules under them may change.
"""

import lazy_loader

from depm_geo._version import __version__ as __version__

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
