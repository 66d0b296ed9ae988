"""A small neural network as an exchange functional, and one step of its training."""

import numpy as np
from pyscf import gto

import pyscf_chachiyo

random = np.random.default_rng(0)
W, B, V = random.normal(size=(6, 2)), random.normal(size=6), np.zeros(6)


@pyscf_chachiyo.exchange
def my_net(rho, sigma, w=W, b=B, v=V):
    """The LDA times a network's factor, which is 1 while v is zero."""
    s2 = sigma / (4 * (3 * np.pi**2) ** (2 / 3) * rho ** (8 / 3))
    features = np.stack([rho / (1 + rho), s2 / (1 + s2)])
    hidden = np.tanh(w @ features + b[:, None])
    return -0.75 * np.cbrt(3 * rho / np.pi) * (1 + v @ hidden)


helium, exact = gto.M(atom="He", basis="6-31g", verbose=0), -2.9037
mf = helium.RKS(xc="my_net, vwn").run()
print(f"Untrained: {mf.e_tot:.6f} hartree")

# Each gradient has its parameter's shape. This step moves the last layer alone.
gradient = pyscf_chachiyo.parameter_gradient(mf)["my_net"]["v"]
v = V + (exact - mf.e_tot) * gradient / (gradient @ gradient)
print(f"After one step: {helium.RKS(xc=f'my_net(v={v.tolist()}), vwn').kernel():.6f} hartree")
