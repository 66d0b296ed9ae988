"""Chachiyo's functional and core correction, accurate HSE and Berrondo exchange for PySCF.

Importing the package lets any PySCF script set `mf.xc` to "chachiyo", "hse06_ms" or "berrondo,",
and use `basis="qzp-g"`. The names in `__all__` are the whole public interface.
"""

import os
import sys

# Python's own command line has the script or the module just before the arguments.
if {*map(os.path.basename, sys.orig_argv[1:][-len(sys.argv) :][:1])} & {
    "pyscf-chachiyo",
    "pyscf-chachiyo.exe",
    "pyscf_chachiyo",
    "-mpyscf_chachiyo",
}:  # so this is the program, which cannot act before this file has run
    from ._app.start import prepare

    prepare()

from ._functionals.definition import correlation, exchange
from ._plugin.define_xc import get_functional
from ._plugin.hooks import register, unregister
from ._postprocess.berrondo import (
    BerrondoCoreExchange,
    BerrondoExchange,
    berrondo_core_exchange,
    berrondo_exchange,
)
from ._postprocess.core_correction import CoreCorrection, core_correction
from ._solve.scf import solve

__version__ = "0.2.0"
__all__ = [
    "BerrondoCoreExchange",
    "BerrondoExchange",
    "CoreCorrection",
    "berrondo_core_exchange",
    "berrondo_exchange",
    "core_correction",
    "correlation",
    "exchange",
    "get_functional",
    "register",
    "solve",
    "unregister",
]

# A pickle names an object by its module, and must outlive any move of the private ones.
for _name in __all__:
    globals()[_name].__module__ = __name__
# Those of version 0.1.0 name these.
for _old, _new in {
    "_analysis": "_postprocess",
    "_analysis.berrondo_cores": "_postprocess.berrondo",
    "_analysis.berrondo_exchange": "_postprocess.berrondo",
    "_analysis.core_correction": "_postprocess.core_correction",
    "_analysis.scope": "_postprocess.core_correction",
    "_plugin.functional": "_plugin.define_xc",
}.items():
    sys.modules[f"{__name__}.{_old}"] = sys.modules[f"{__name__}.{_new}"]

register()
