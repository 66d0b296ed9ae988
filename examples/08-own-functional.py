"""Define a functional by its energy alone. functionals.py has more, up to r2SCAN."""

import numpy as np
from pyscf import dft, gto

import pyscf_chachiyo


@pyscf_chachiyo.exchange
def my_gga(rho, sigma, kappa=0.804, mu=0.2195149727645171):
    """PBE's exchange energy per electron, without spin. The derivatives follow from it."""
    s2 = sigma / (4 * (3 * np.pi**2) ** (2 / 3) * rho ** (8 / 3))
    return -0.75 * (3 * rho / np.pi) ** (1 / 3) * (1 + kappa - kappa / (1 + mu * s2 / kappa))


mol = gto.M(atom="Li", spin=1, basis="6-31g", verbose=0)

# The xc string sets parameters. This kappa turns PBE into revPBE, which LibXC calls pbe_r.
for xc in "my_gga, pbe", "pbe, pbe", "my_gga(kappa=1.245), pbe", "pbe_r, pbe":
    print(f"{xc}: {dft.UKS(mol, xc=xc).kernel():.8f} hartree")
