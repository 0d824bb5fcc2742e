"""What each builtin means, written apart from the solver's own definitions, and how to draw one.

To cover a new builtin, call `relation` or `function` (forms.py) in any file of this folder:

    relation("mddcp_all_different", "X", lambda xs: len(set(xs)) == len(xs))

The signature has the letters of the registry, and is enough to draw arguments. Where they must fit
each other, also give `draw`, which takes a `Drawing` (fuzz/drawing.py) and returns them.
"""

import importlib
import pkgutil

from fuzz.definitions.forms import DEFINITIONS

__all__ = ["DEFINITIONS"]

for module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{module.name}")
