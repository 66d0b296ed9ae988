"""The screened exchange of Eq. (20), and the functional of Eq. (1)."""

from collections.abc import Callable

from ..._engine import Quantity
from ..._engine.taylor import Taylor
from .. import pbe
from ..definition import FUNCTIONALS, paper
from ..spin import Exchange
from ..uniform_gas import dirac, fermi_wavevector, s_squared
from . import table
from .hole import pbe_excess

CITATION = (
    "Eq. (20) of J. E. Moussa and P. A. Schultz, "
    "'Accurate numerical integration of an electron exchange hole with a screened Coulomb "
    "interaction', arXiv:1210.8233 (2012)"
)
A = 0.25
OMEGA = 0.11  # per bohr


def short_range(
    rho: Quantity,
    sigma: Quantity,
    omega: Quantity,
    enhancement: Callable[[Taylor, Taylor], Taylor] = table.enhancement,
) -> Quantity:
    """Eq. (20), per electron. `enhancement(s^2, b)` integrates the hole, by any of our methods."""
    return dirac(rho) * enhancement(s_squared(rho, sigma), omega / fermi_wavevector(rho))


@paper(Exchange, f"short-range PBE exchange, {CITATION}")
def wpbeh_ms(rho: Quantity, sigma: Quantity, omega: Quantity) -> Quantity:
    return short_range(rho, sigma, omega)


@paper(Exchange, f"long-range PBE exchange, {CITATION}")
def wpbeh_lr_ms(rho: Quantity, sigma: Quantity, omega: Quantity) -> Quantity:
    unscreened = dirac(rho) * (1 + pbe_excess(s_squared(rho, sigma)))
    return unscreened - short_range(rho, sigma, omega)


# Eq. (1) without its exact exchange: (1 - a) SR + LR is PBE - a SR. That is PBE itself, with
# all the digits of mu.
SEMILOCAL_PART = ((1.0, pbe.EXCHANGE), (-A, FUNCTIONALS["wpbeh_ms"]), (1.0, pbe.CORRELATION))
