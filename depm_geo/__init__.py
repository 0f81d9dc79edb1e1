"""Spawning area, closure statistics, biomass and GIS layers from fish egg surveys.

The public interface is the names in `__init__.pyi`; the modules under them may change.

The examples in the docstrings begin with `import depm_geo as dg`, and use the files that
`depm-geo demo` writes. `stations`, `area`, `model` and `spawning` are as in docs/python.md.
"""

import lazy_loader

from depm_geo._version import __version__ as __version__

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
