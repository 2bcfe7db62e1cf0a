"""The steps that a table can name: each one's lowering, integer reference and cost.

A module here has twins of its own name in `firmware.steps` and `firmware.floating`.
"""

import importlib
import pkgutil

from codegen.steps.registry import FORMULAS, LAYERS, STEPS

for _module in pkgutil.iter_modules(__path__):
    importlib.import_module(f"{__name__}.{_module.name}")

__all__ = ["FORMULAS", "LAYERS", "STEPS"]
