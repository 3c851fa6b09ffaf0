"""Energy loss and straggling of fast ions in matter.

Bare numbers are MeV/u, g/cm², g/cm³, fm and radians; a string carries its own unit.
"""

import lazy_loader as _lazy_loader

from straggle.migration import register_old_modules as _register_old_modules

__version__ = "0.4.0.dev0"

# The public names are listed in __init__.pyi. Each is imported on first use, so that
# `straggle --help` does not wait for NumPy.
_imported, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
_register_old_modules()


def __getattr__(name: str) -> object:
    found = globals()[name] = _imported(name)
    found.__module__ = __name__  # so that a pickle has the public name; classes set theirs too
    return found
