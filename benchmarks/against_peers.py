"""The time of `pyscf-chachiyo run`, beside Psi4's and that of a density-fitted PySCF script.

Both peers use LibXC's Chachiyo. All use QZP-g, and the threads of the environment. Psi4 is left out
unless it is on the PATH: `micromamba create -n psi4 -c conda-forge psi4`.
"""

from __future__ import annotations

import argparse
import os
import shutil
import sys
import tempfile
from pathlib import Path

from ase import Atoms
from ase.build import molecule
from ase.io import read
from pyscf import dft, gto, lib
from timing import RUN, measure

import pyscf_chachiyo

ROUGH = Path(__file__).resolve().parents[1] / "examples" / "rough"
WORK = {  # the geometry, and whether it is optimised
    "hydrogen": (molecule("H2"), False),  # a quick check of the set-up
    "ethane": (molecule("C2H6"), False),
    "benzene": (molecule("C6H6"), False),
    "ethanol": (read(ROUGH / "ethanol.xyz"), True),
    "acetone": (read(ROUGH / "acetone.xyz"), True),
}

FITTED = """
import json, sys
from pyscf import dft, gto
basis = {e: [shell for shell in gto.basis.load("qzp", e) if shell[0] <= 3] for e in "HCO"}
mol = gto.M(atom=sys.argv[-1], basis=basis, verbose=0)
mf = dft.RKS(mol, xc="gga_x_chachiyo,gga_c_chachiyo").density_fit()
if "--optimize" in sys.argv:
    from pyscf.geomopt import geometric_solver
    sys.stderr = open("log", "w")
    scanner = mf.nuc_grad_method().as_scanner()
    converged, mf = geometric_solver.kernel(scanner)[0], scanner
else:
    converged = mf.run().converged
print(json.dumps({"e_dft": mf.e_tot, "converged": bool(converged)}))
"""
PSI4 = """
import json, os, sys
import psi4
psi4.core.set_output_file("log")
psi4.set_memory("4000 MB")
psi4.set_num_threads(int(os.environ["OMP_NUM_THREADS"]))
psi4.geometry(open(sys.argv[-1]).read().split("\\n", 2)[2])
psi4.set_options({"basis": "qzp-g", "df_basis_scf": "def2-universal-jkfit"})
chachiyo = {
    "name": "chachiyo",
    "x_functionals": {"GGA_X_CHACHIYO": {}},
    "c_functionals": {"GGA_C_CHACHIYO": {}},
}
task = psi4.optimize if "--optimize" in sys.argv else psi4.energy
print(json.dumps({"e_dft": task("scf", dft_functional=chachiyo), "converged": True}))
"""


def basis_for_psi4() -> str:
    """QZP-g in Gaussian's format."""
    lines = ["spherical", "****"]
    for element in "HCO":
        lines.append(f"{element} 0")
        for ell, *rows in gto.load("qzp-g", element):
            for column in range(1, len(rows[0])):
                terms = [f"{row[0]:.10f} {row[column]:.10f}" for row in rows if row[column]]
                lines += [f"{'SPDF'[ell]} {len(terms)} 1.00", *terms]
        lines.append("****")
    return "\n".join(lines) + "\n"


def exact_energy(record: dict) -> float:
    """That of `run --exact` at a record's geometry. A converged guess saves most of its cycles."""
    mol = gto.M(atom=[(e, xyz) for e, *xyz in record["atoms"]], basis="qzp-g", verbose=0)
    guess = pyscf_chachiyo.solve(mol).make_rdm1()
    return dft.RKS(mol, xc="chachiyo").set(conv_check=False).kernel(guess)


def compare(path: Path, atoms: Atoms, optimize: bool, peers: dict[str, tuple]) -> None:
    atoms.write(path, format="xyz")
    flags, threads = ["--optimize"] * optimize, {"OMP_NUM_THREADS": str(lib.num_threads())}
    found = {"run": (ours := measure([*RUN, *flags], path, **threads))}
    if optimize:
        found["--frequencies"] = measure([*RUN, "--frequencies"], path, **threads)
    for peer, (command, environment) in peers.items():
        found[peer] = measure([*command, *flags], path, **threads, **environment)
    exact = exact_energy(ours.record)
    for peer, (seconds, _, record) in found.items():
        ratio, distance = seconds / ours.seconds, record["e_dft"] - exact
        print(f"{path.stem:8} {peer:13} {seconds:7.1f} {ratio:6.2f} {distance:12.1e}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", nargs="*", help=f"some of {', '.join(WORK)}")
    parser.add_argument("--beside", metavar="FOLDER", help="also time this checkout of the package")
    args = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        peers = {"PySCF, fitted": ([sys.executable, "-c", FITTED], {})}
        if psi4 := shutil.which("psi4"):
            Path(folder, "qzp-g.gbs").write_text(basis_for_psi4())
            python = os.path.join(os.path.dirname(psi4), "python")
            peers["Psi4"] = [python, "-c", PSI4], {"PSIPATH": folder}
        if args.beside:
            peers["the checkout"] = RUN, {"PYTHONPATH": os.path.abspath(args.beside)}
        print(f"{'':22} seconds  ratio from --exact")
        for name in args.work or list(WORK)[1:]:
            compare(Path(folder, f"{name}.xyz"), *WORK[name], peers)


if __name__ == "__main__":
    main()
