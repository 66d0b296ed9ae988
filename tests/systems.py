"""Densities and molecules that several test files use."""

import numpy as np
from numpy.testing import assert_allclose
from pyscf import dft, gto

LIBXC = "gga_x_chachiyo,gga_c_chachiyo"
X, C = LIBXC.split(",")

WATER = "O 0 0 0.119; H 0 0.763 -0.477; H 0.1 -0.763 -0.477"
AMINO = "N 0 0 0.14; H 0 0.8 -0.49; H 0.1 -0.8 -0.49"
HCL = "Cl 0 0 0; H 0 0 1.2746"


def molecule(atom=WATER, basis="6-31g", **settings):
    return gto.M(atom=atom, basis=basis, verbose=0, **settings)


def radical():
    return molecule(AMINO, spin=1)


def kohn_sham(mol, xc="chachiyo", method=dft.KS):
    """Tightly converged, on a coarse grid: both sides of a comparison share its error."""
    mf = method(mol, xc=xc).set(conv_tol=1e-11, conv_tol_grad=1e-7, max_cycle=100)
    mf.grids.level = 1
    return mf


def spherical(atom, xc, **state):
    mf = dft.KS(molecule(atom, "aug-cc-pvdz", **state), xc=xc).set(conv_tol=1e-11)
    mf.grids.atom_grid, mf.grids.prune = (75, 26), None
    return mf


def solved(mf):
    assert mf.run().converged
    return mf


def density(rho, s, rng):
    """Rows rho, d/dx, d/dy, d/dz with the reduced gradient s, in random directions."""
    rho, s = np.broadcast_arrays(rho, s)
    direction = rng.normal(size=(3, len(rho)))
    length = s * 2 * (3 * np.pi**2) ** (1 / 3) * rho ** (4 / 3)
    return np.vstack([rho, direction * length / np.linalg.norm(direction, axis=0)])


def random_density(spin, n=100, rho=(1e-2, 10), s=(0.3, 3), seed=0):
    """Log-uniform in rho and s. The default ranges are where LibXC is accurate."""
    rng = np.random.default_rng(seed)
    channels = [
        density(10 ** rng.uniform(*np.log10(rho), n), 10 ** rng.uniform(*np.log10(s), n), rng)
        for _ in range(spin + 1)
    ]
    return np.array(channels) if spin else channels[0]


def assert_same_tensor(found, expected, atol, rtol=0):
    """The last axis runs over points, and `atol` is a share of the largest element at each."""
    largest = abs(expected).reshape(-1, expected.shape[-1]).max(axis=0).clip(min=1e-300)
    assert found.shape == expected.shape
    assert_allclose(found / largest, expected / largest, rtol=rtol, atol=atol)


def assert_matches_libxc(found, expected, rtol):
    """LibXC 7.0 leaves rounding where exchange's derivatives across the spins are exactly zero."""
    assert_same_tensor(found, expected, atol=1e-12, rtol=rtol)


def frame(atom, comment=""):
    lines = atom.split("; ")
    return "\n".join([str(len(lines)), comment, *lines, ""])
