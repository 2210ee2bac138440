"""Epidemic forecasts from time-varying SIRD rates.

The names in `__all__` are the public API; submodules are internal.
"""

import lazy_loader

# The names are listed in __init__.pyi, where type checkers see them. Each loads on first use, so
# that `hybrid --help` need not wait for pandas.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
