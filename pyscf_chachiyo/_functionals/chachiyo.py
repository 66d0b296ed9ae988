"""Chachiyo exchange and correlation, in hartree atomic units.

Equation numbers are those of T. Chachiyo and H. Chachiyo, Molecules 25, 3485 (2020). The
ingredients of its Eq. (2) are from Comput. Theor. Chem. 1172, 112669 (2020).
"""

from math import pi

import numpy as np

from .._engine import Quantity
from .._engine.formula import primitive
from .._engine.taylor import Taylor, at_least, log1p, polynomial, reduced, scaled_exp, where
from .definition import FUNCTIONALS, paper
from .spin import Correlation, Exchange
from .uniform_gas import dirac, inverse_rs, one_plus_minus_zeta, s_squared, spin_factor, t_squared

# The a_i are (ln 2 - 1) / (2 pi^2) and half of it, rounded as in LibXC. Unrounded, they would
# move Ec by 3e-7 of itself.
A_0, B_0 = -0.01554535, 20.4562557  # paramagnetic
A_1, B_1 = -0.007772675, 27.4203609  # ferromagnetic
H = 0.06672632

# F has an x^3 term, so its higher derivatives by sigma are infinite at x = 0. Stopping at
# x = 1e-20 keeps them finite, and changes the energy and the potential by less than rounding.
SMALLEST_X2 = 1e-40


@primitive
def enhancement(x2: Taylor) -> Taylor:
    """F of Eq. (1), [3 x^2 + pi^2 ln(x + 1)] / [(3 x + pi^2) ln(x + 1)], from x^2.

    As printed it is 0/0 at x = 0 and its derivatives cancel nearby. With the 1 and the x^2
    taken out, all that is delicate lies in `inverse_log_excess`.
    """
    x2 = at_least(x2, SMALLEST_X2)
    x = x2 ** (1 / 2)
    return 1 + 3 * x2 * inverse_log_excess(x) / (3 * x + pi**2)


@reduced
def inverse_log_excess(x: Taylor) -> Taylor:
    """1/ln(x + 1) - 1/x, which tends to 1/2 at x = 0."""
    u = log1p(x)
    # 1/u - 1/(e^u - 1) = 1/2 - sum of B_2n u^(2n-1) / (2n)!, with the Bernoulli numbers B.
    coefficients = [1 / 12, -1 / 720, 1 / 30240, -1 / 1209600, 1 / 47900160]
    # The higher a derivative, the further out it cancels.
    seam, n_terms = (0.01, 2) if x.order < 2 else (0.2, 5)
    series = 1 / 2 - u * polynomial(coefficients[:n_terms], u**2)
    return where(x.value < seam, series, 1 / u - 1 / x)


@paper(
    Exchange,
    "Chachiyo GGA exchange, Eq. (1) of T. Chachiyo and H. Chachiyo, Molecules 25, 3485 (2020)",
)
def chachiyo_x(rho: Quantity, sigma: Quantity) -> Quantity:
    """Eq. (1), per electron."""
    return dirac(rho) * enhancement((4 * pi / 9) ** 2 * s_squared(rho, sigma))


def uniform_gas(rho: Quantity, a: float, b: float) -> Quantity:
    """The correlation energy per electron, a ln(1 + b/rs + b/rs^2)."""
    return a * np.log1p(b * (inverse_rs(rho) + inverse_rs(rho) ** 2))


@paper(
    Correlation,
    "Chachiyo GGA correlation, "
    "T. Chachiyo and H. Chachiyo, Comput. Theor. Chem. 1172, 112669 (2020)",
)
def chachiyo_c(rho: Quantity, rho_a: Quantity, rho_b: Quantity, sigma: Quantity) -> Quantity:
    """Eq. (2), per electron: epsilon_c (1 + t^2)^(h / epsilon_c)."""
    g = spin_factor(*one_plus_minus_zeta(rho, rho_a, rho_b))
    f = 2 * (1 - g**3)
    epsilon_0, epsilon_1 = uniform_gas(rho, A_0, B_0), uniform_gas(rho, A_1, B_1)
    epsilon_c = epsilon_0 + (epsilon_1 - epsilon_0) * f
    return primitive(scaled_exp)(epsilon_c, H * np.log1p(t_squared(rho, sigma)))


EXCHANGE, CORRELATION = FUNCTIONALS["chachiyo_x"], FUNCTIONALS["chachiyo_c"]
