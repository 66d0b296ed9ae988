"""The screened exchange of Eq. (20), and the functional of Eq. (1)."""

from collections.abc import Callable

from ..._engine.taylor import Coefficient, Taylor
from .. import pbe
from ..spin import Screened
from ..uniform_gas import dirac, fermi_wavevector, s_squared
from . import table
from .hole import pbe_excess

A = 0.25
OMEGA = 0.11  # per bohr


def short_range(
    rho: Taylor,
    sigma: Taylor,
    omega: Coefficient,
    enhancement: Callable[[Taylor, Taylor], Taylor] = table.enhancement,
) -> Taylor:
    """Eq. (20), per electron. `enhancement(s^2, b)` integrates the hole, by any of our methods."""
    return dirac(rho) * enhancement(s_squared(rho, sigma), omega / fermi_wavevector(rho))


def long_range(rho: Taylor, sigma: Taylor, omega: Coefficient) -> Taylor:
    """Eq. (20), per electron."""
    unscreened = dirac(rho) * (1 + pbe_excess(s_squared(rho, sigma)))
    return unscreened - short_range(rho, sigma, omega)


CITATION = (
    "Eq. (20) of J. E. Moussa and P. A. Schultz, "
    "'Accurate numerical integration of an electron exchange hole with a screened Coulomb "
    "interaction'"
)
SHORT_RANGE = Screened(short_range, f"short-range PBE exchange, {CITATION}")
LONG_RANGE = Screened(long_range, f"long-range PBE exchange, {CITATION}")

# Eq. (1) without its exact exchange: (1 - a) SR + LR is PBE - a SR. That is PBE itself, with
# all the digits of mu.
SEMILOCAL_PART = ((1.0, pbe.EXCHANGE), (-A, SHORT_RANGE), (1.0, pbe.CORRELATION))
