"""Chachiyo's functional and core correction, accurate HSE and Berrondo exchange for PySCF.

Importing the package lets any PySCF script set `mf.xc` to "chachiyo", "hse06_ms" or "berrondo,",
and use `basis="qzp-g"`. The names in `__all__` are the whole public interface.
"""

from . import _old_paths
from ._plugin.decorators import correlation, exchange
from ._plugin.define_xc import get_functional
from ._plugin.hooks import register, unregister
from ._postprocess.berrondo import (
    BerrondoCoreExchange,
    BerrondoExchange,
    berrondo_core_exchange,
    berrondo_exchange,
)
from ._postprocess.core_correction import CoreCorrection, core_correction
from ._postprocess.double_hybrid import DoubleHybrid, double_hybrid
from ._postprocess.parameter_gradient import parameter_gradient
from ._scf.two_level import two_level
from ._thermo.reaction import Reaction
from ._workflow.doors import optimize, solve, thermochemistry
from ._workflow.reaction import reaction
from ._workflow.thermochemistry import Thermochemistry

__version__ = "0.5.2"
__all__ = [
    "BerrondoCoreExchange",
    "BerrondoExchange",
    "CoreCorrection",
    "DoubleHybrid",
    "Reaction",
    "Thermochemistry",
    "berrondo_core_exchange",
    "berrondo_exchange",
    "core_correction",
    "correlation",
    "double_hybrid",
    "exchange",
    "get_functional",
    "optimize",
    "parameter_gradient",
    "reaction",
    "register",
    "solve",
    "thermochemistry",
    "two_level",
    "unregister",
]

_old_paths.keep_loadable()
register()
