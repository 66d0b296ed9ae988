"""The uniform gas's scales, in which every GGA here is written. rho is the total density."""

from math import pi

from .._engine import Quantity


def fermi_wavevector(rho: Quantity) -> Quantity:
    return (3 * pi**2) ** (1 / 3) * rho ** (1 / 3)


def inverse_rs(rho: Quantity) -> Quantity:
    return (4 * pi / 3) ** (1 / 3) * rho ** (1 / 3)


def dirac(rho: Quantity) -> Quantity:
    """The exchange energy per electron."""
    return -3 / (4 * pi) * fermi_wavevector(rho)


def s_squared(rho: Quantity, sigma: Quantity) -> Quantity:
    """Exchange's reduced gradient is s = |grad rho| / (2 kF rho)."""
    return 1 / (4 * (3 * pi**2) ** (2 / 3)) * rho ** (-8 / 3) * sigma


def t_squared(rho: Quantity, sigma: Quantity) -> Quantity:
    """Correlation's reduced gradient, without the spin factor."""
    return (pi / 3) ** (1 / 3) / 16 * rho ** (-7 / 3) * sigma


def one_plus_minus_zeta(
    rho: Quantity, rho_a: Quantity, rho_b: Quantity
) -> tuple[Quantity, Quantity]:
    """Not from zeta itself, which rounds a small spin density away."""
    return 2 * rho_a / rho, 2 * rho_b / rho


def spin_factor(one_plus_zeta: Quantity, one_minus_zeta: Quantity) -> Quantity:
    """Chachiyo's g and PBE's phi."""
    return (one_plus_zeta ** (2 / 3) + one_minus_zeta ** (2 / 3)) / 2
