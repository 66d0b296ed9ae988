"""Run your own functional over a set of molecules with Dask. It needs the extra `cluster`."""

import numpy as np
from distributed import Client, LocalCluster
from pyscf import gto

import pyscf_chachiyo

SET = {"He": "He", "H2": "H 0 0 0; H 0 0 0.74", "LiH": "Li 0 0 0; H 0 0 1.6"}


def x_alpha(rho, alpha=0.7):
    return -9 / 8 * alpha * np.cbrt(3 * rho / np.pi)


def energy(atom):
    pyscf_chachiyo.exchange(x_alpha)  # a name holds in one process, so each worker defines it
    mf = gto.M(atom=atom, basis="6-31g", verbose=0).RKS(xc="x_alpha(alpha=0.75),").run()
    return mf.e_tot if mf.converged else np.nan


if __name__ == "__main__":
    # For other machines, give Client the address of your scheduler instead.
    cluster = LocalCluster(n_workers=2, threads_per_worker=1, dashboard_address=None)
    with cluster, Client(cluster) as client:
        energies = client.gather(client.map(energy, SET.values()))
    for name, e in zip(SET, energies, strict=True):
        print(f"{name}: {e:.6f} hartree")
