"""The semilocal part of this project's double hybrid, which is empirical and from no paper.

It weights Chachiyo's exchange and correlation point by point, with a polynomial in w and u. Those
are the variables of wB97M-V: N. Mardirossian and M. Head-Gordon, J. Chem. Phys. 144, 214110 (2016).
"""

from .._engine import Quantity
from .chachiyo import chachiyo_c, chachiyo_x
from .uniform_gas import fermi_wavevector, s_squared

POWERS = [(i, j) for i in range(4) for j in range(3)]  # of w and u
_ZEROS = (0.0,) * len(POWERS)
GAMMA_X, GAMMA_C = 0.25, 1


def weight(rho: Quantity, sigma: Quantity, tau: Quantity, c: Quantity, gamma: float) -> Quantity:
    """The sum of c_ij w^i u^j. Both w and u are 0 in the uniform gas."""
    tau_unif = 3 / 10 * fermi_wavevector(rho) ** 2 * rho
    w = (tau_unif - tau) / (tau_unif + tau)
    u = 1 - 1 / (1 + gamma * s_squared(rho, sigma))
    return sum(c_ij * w**i * u**j for c_ij, (i, j) in zip(c, POWERS, strict=True))


def weighted_x(rho: Quantity, sigma: Quantity, tau: Quantity, c: Quantity = _ZEROS) -> Quantity:
    return chachiyo_x(rho, sigma) * weight(rho, sigma, tau, c, GAMMA_X)


def weighted_c(
    rho: Quantity,
    rho_a: Quantity,
    rho_b: Quantity,
    sigma: Quantity,
    tau: Quantity,
    c: Quantity = _ZEROS,
) -> Quantity:
    return chachiyo_c(rho, rho_a, rho_b, sigma) * weight(rho, sigma, tau, c, GAMMA_C)
