"""The uniform gas's scales, in which every GGA here is written. rho is the total density."""

from math import pi

from .._engine.taylor import Taylor


def fermi_wavevector(rho: Taylor) -> Taylor:
    return (3 * pi**2) ** (1 / 3) * rho ** (1 / 3)


def inverse_rs(rho: Taylor) -> Taylor:
    return (4 * pi / 3) ** (1 / 3) * rho ** (1 / 3)


def dirac(rho: Taylor) -> Taylor:
    """The exchange energy per electron."""
    return -3 / (4 * pi) * fermi_wavevector(rho)


def s_squared(rho: Taylor, sigma: Taylor) -> Taylor:
    """Exchange's reduced gradient is s = |grad rho| / (2 kF rho)."""
    return 1 / (4 * (3 * pi**2) ** (2 / 3)) * rho ** (-8 / 3) * sigma


def t_squared(rho: Taylor, sigma: Taylor) -> Taylor:
    """Correlation's reduced gradient, without the spin factor."""
    return (pi / 3) ** (1 / 3) / 16 * rho ** (-7 / 3) * sigma


def spin_factor(one_plus_zeta: Taylor | float, one_minus_zeta: Taylor | float) -> Taylor | float:
    """Chachiyo's g and PBE's phi."""
    return (one_plus_zeta ** (2 / 3) + one_minus_zeta ** (2 / 3)) / 2
