"""Chachiyo's functional and core correction, accurate HSE and Berrondo exchange for PySCF.

Importing the package lets any PySCF script set `mf.xc` to "chachiyo", "hse06_ms" or "berrondo,",
and use `basis="qzp-g"`. The names in `__all__` are the whole public interface.
"""

from . import _start  # noqa: F401  (first, as it guards the program's slow imports)
from ._analysis.berrondo_cores import BerrondoCoreExchange, berrondo_core_exchange
from ._analysis.berrondo_exchange import BerrondoExchange, berrondo_exchange
from ._analysis.core_correction import CoreCorrection, core_correction
from ._plugin.functional import get_functional
from ._plugin.hooks import register, unregister
from ._workflow.solver import solve

__version__ = "0.1.0"
__all__ = [
    "BerrondoCoreExchange",
    "BerrondoExchange",
    "CoreCorrection",
    "berrondo_core_exchange",
    "berrondo_exchange",
    "core_correction",
    "get_functional",
    "register",
    "solve",
    "unregister",
]

# Pickles name these by their module, and must outlive any move of the private ones.
CoreCorrection.__module__ = get_functional.__module__ = solve.__module__ = __name__
BerrondoCoreExchange.__module__ = BerrondoExchange.__module__ = __name__

register()
