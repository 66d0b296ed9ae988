"""A meta-GGA on top of Chachiyo's functional. It is empirical, and this project's, not a paper's.

Import this file, and set `mf.xc = "fitted_x, fitted_c"`. scripts/fits/ made the coefficients,
and docs/fitting.md says where they help and where they harm.
"""

from functools import cache

import numpy as np
from numpy import pi
from pyscf import gto

import pyscf_chachiyo

# The powers (i, j) of w and u. Without (0, 0), the uniform gas stays exact.
POWERS = [(i, j) for i in range(4) for j in range(3)][1:]
# The zeros are terms that the cross-validation left out.
C_X = (0.426, 0.0, 0.218, -0.035, 0.0, -0.321, -0.436, 0.0, 0.0, 0.0, 0.0)
C_C = (-0.361, 0.0, -1.22, 0.243, 0.0, 2.653, -0.721, 0.0, 0.0, 0.0, 0.0)


def s_squared(rho, sigma):
    return sigma / (4 * (3 * pi**2) ** (2 / 3) * rho ** (8 / 3))


def factor(rho, sigma, tau, c, gamma):
    """1 + the sum of c_ij w^i u^j."""
    tau_unif = 3 / 10 * (3 * pi**2) ** (2 / 3) * rho ** (5 / 3)
    w = (tau_unif - tau) / (tau_unif + tau)
    u = 1 - 1 / (1 + gamma * s_squared(rho, sigma))
    return 1 + sum(c_ij * w**i * u**j for c_ij, (i, j) in zip(c, POWERS, strict=True))


@pyscf_chachiyo.exchange
def fitted_x(rho, sigma, tau, c=C_X):
    """Eq. (1) of Molecules 25, 3485 (2020), times a fitted factor."""
    x = 4 * pi / 9 * np.sqrt(s_squared(rho, sigma))
    enhancement = (3 * x**2 + pi**2 * np.log1p(x)) / ((3 * x + pi**2) * np.log1p(x))
    return -3 / 4 * np.cbrt(3 * rho / pi) * enhancement * factor(rho, sigma, tau, c, gamma=0.25)


@pyscf_chachiyo.correlation
def fitted_c(rho, zeta, sigma, tau, c=C_C):
    """Eq. (2) of the same paper, times a fitted factor."""
    rs = np.cbrt(3 / (4 * pi * rho))
    eps_0 = -0.01554535 * np.log1p(20.4562557 * (1 / rs + 1 / rs**2))
    eps_1 = -0.007772675 * np.log1p(27.4203609 * (1 / rs + 1 / rs**2))
    g = ((1 + zeta) ** (2 / 3) + (1 - zeta) ** (2 / 3)) / 2
    eps = eps_0 + (eps_1 - eps_0) * 2 * (1 - g**3)
    t2 = (pi / 3) ** (1 / 3) / 16 * sigma / rho ** (7 / 3)
    return eps * (1 + t2) ** (0.06672632 / eps) * factor(rho, sigma, tau, c, gamma=1)


def e_core(mol):
    """Add this to `mf.e_tot` for a total energy. The fit kept the paper's core constants."""
    return sum(map(core_constant, mol.elements))


@cache
def core_constant(element):
    """`core_correction` refuses other exchange, so it is asked about a plain Chachiyo atom."""
    if not 10 <= gto.charge(element) <= 18:
        return 0.0
    ion = gto.M(atom=element, charge=gto.charge(element) - 10, basis="sto-3g", verbose=0)
    return pyscf_chachiyo.core_correction(pyscf_chachiyo.solve(ion)).e_core
