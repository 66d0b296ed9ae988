"""Pickles name the module of each class and function, so the paths that they hold must last."""

import sys
from importlib import import_module

# The private modules of earlier versions, and where their contents are now.
_MOVED = {
    "_analysis": "_postprocess",
    "_analysis.berrondo_cores": "_postprocess.berrondo",
    "_analysis.berrondo_exchange": "_postprocess.berrondo",
    "_analysis.core_correction": "_postprocess.core_correction",
    "_analysis.scope": "_postprocess.core_correction",
    "_geometry.optimize": "_workflow.doors",
    "_plugin.functional": "_plugin.define_xc",
    "_scf.solve": "_workflow.doors",
    "_solve": "_scf",
    "_solve.fitting": "_integrals.fitting",
    "_solve.optimize": "_workflow.doors",
    "_solve.scf": "_workflow.doors",
}


def keep_loadable() -> None:
    for old, new in _MOVED.items():
        sys.modules[f"{__package__}.{old}"] = import_module(f"{__package__}.{new}")
