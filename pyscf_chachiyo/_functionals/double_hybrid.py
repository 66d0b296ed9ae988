"""The semilocal part of this project's double hybrid, which is empirical and from no paper.

It weights Chachiyo's exchange and correlation point by point, with a polynomial in w, u and v. The
first two are those of wB97M-V: N. Mardirossian and M. Head-Gordon, J. Chem. Phys. 144, 214110
(2016). The third is ours, and tells the valence from the cores.
"""

from itertools import product

from .._engine import Quantity
from .chachiyo import chachiyo_c, chachiyo_x
from .uniform_gas import fermi_wavevector, s_squared

POWERS = list(product(range(3), range(2), range(2)))  # of w, u and v
_ZEROS = (0.0,) * len(POWERS)
GAMMA_X, GAMMA_C = 0.25, 1


def weight(rho: Quantity, sigma: Quantity, tau: Quantity, c: Quantity, gamma: float) -> Quantity:
    """The sum of c_ijk w^i u^j v^k. Both w and u are 0 in the uniform gas."""
    k_f = fermi_wavevector(rho)
    tau_unif = 3 / 10 * k_f**2 * rho
    w = (tau_unif - tau) / (tau_unif + tau)
    u = 1 - 1 / (1 + gamma * s_squared(rho, sigma))
    v = 1 / (1 + k_f)
    return sum(c_ijk * w**i * u**j * v**k for c_ijk, (i, j, k) in zip(c, POWERS, strict=True))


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
