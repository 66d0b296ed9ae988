"""PBE exchange and correlation, for HSE, which would be much slower with LibXC's.

J. P. Perdew, K. Burke and M. Ernzerhof, Phys. Rev. Lett. 77, 3865 (1996), with the uniform gas of
J. P. Perdew and Y. Wang, Phys. Rev. B 45, 13244 (1992). The constants have LibXC's digits.
"""

from math import log, pi

from .._engine import Quantity
from .._engine.formula import primitive
from .._engine.taylor import Taylor, expm1, log1p, polynomial, reduced, saturation
from .definition import built_in
from .spin import Correlation, Exchange
from .uniform_gas import dirac, inverse_rs, one_plus_minus_zeta, s_squared, spin_factor, t_squared

CITATION = "J. P. Perdew, K. Burke and M. Ernzerhof, Phys. Rev. Lett. 77, 3865 (1996)"

BETA = 0.06672455060314922
GAMMA = (1 - log(2)) / pi**2
KAPPA = 0.804
MU = BETA * pi**2 / 3

# A, alpha_1 and beta_1 to beta_4 of Perdew and Wang's G.
PARAMAGNETIC = 0.0310907, 0.21370, 7.5957, 3.5876, 1.6382, 0.49294
FERROMAGNETIC = 0.01554535, 0.20548, 14.1189, 6.1977, 3.3662, 0.62517
MINUS_STIFFNESS = 0.0168869, 0.11125, 10.357, 3.6231, 0.88026, 0.49671


def excess(s2: Quantity, mu: float = MU) -> Quantity:
    """F_x - 1 = kappa - kappa / (1 + mu s^2 / kappa)."""
    return KAPPA * primitive(saturation)(s2, KAPPA / mu)


def pbe_x(rho: Quantity, sigma: Quantity) -> Quantity:
    return dirac(rho) * (1 + excess(s_squared(rho, sigma)))


def pbe_c(rho: Quantity, rho_a: Quantity, rho_b: Quantity, sigma: Quantity) -> Quantity:
    """epsilon_c + H, per electron."""
    one_plus_zeta, one_minus_zeta = one_plus_minus_zeta(rho, rho_a, rho_b)
    phi = spin_factor(one_plus_zeta, one_minus_zeta)
    epsilon_c = perdew_wang(inverse_rs(rho) ** -1, one_plus_zeta, one_minus_zeta)
    t2 = t_squared(rho, sigma) / phi**2
    return GAMMA * phi**3 * _logarithm(epsilon_c / (-GAMMA * phi**3), t2)


@primitive
@reduced
def _logarithm(x: Taylor, t2: Taylor) -> Taylor:
    """(epsilon_c + H) / (gamma phi^3), where x = -epsilon_c / (gamma phi^3).

    Apart, the two cancel at large t. Under one logarithm every term is positive.
    """
    e = expm1(x)
    at2 = BETA / GAMMA / e * t2
    w2 = (1 + at2) ** -2  # divides through, or the powers of A t^2 would overflow
    return -1 * log1p(e * w2 / (w2 + (1 + e) * saturation(at2, 1)))


def perdew_wang(rs: Quantity, one_plus_zeta: Quantity, one_minus_zeta: Quantity) -> Quantity:
    """The uniform gas's correlation energy per electron."""
    zeta = (one_plus_zeta - one_minus_zeta) / 2
    f = (one_plus_zeta ** (4 / 3) + one_minus_zeta ** (4 / 3) - 2) / (2 ** (4 / 3) - 2)
    f_curvature = 8 / 9 / (2 ** (4 / 3) - 2)
    epsilon_0, epsilon_1 = _g(rs, *PARAMAGNETIC), _g(rs, *FERROMAGNETIC)
    stiffness = _g(rs, *MINUS_STIFFNESS) / -f_curvature
    return epsilon_0 + f * (stiffness + zeta**4 * (epsilon_1 - epsilon_0 - stiffness))


@primitive
def _g(rs: Taylor, a: float, alpha_1: float, *betas: float) -> Taylor:
    denominator = polynomial([0, *(2 * a * beta for beta in betas)], rs ** (1 / 2))
    return (-2 * a - 2 * a * alpha_1 * rs) * log1p(1 / denominator)


# They have no names of their own, since LibXC's serve.
EXCHANGE = built_in(Exchange, pbe_x, f"PBE exchange, {CITATION}")
CORRELATION = built_in(Correlation, pbe_c, f"PBE correlation, {CITATION}", threshold=1e-12)
