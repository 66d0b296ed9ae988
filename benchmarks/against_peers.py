"""The time of `pyscf-chachiyo run`, beside Psi4's and that of a density-fitted PySCF script.

The peers use LibXC's functionals. All use one basis, by default that of `run`, and the threads of
the environment. Psi4 is left out unless it is on the PATH. conda-forge has it.
"""

from __future__ import annotations

import argparse
import json
import os
import shutil
import sys
import tempfile
from itertools import product
from pathlib import Path

from ase.build import molecule
from ase.io import read
from pyscf import gto, lib
from timing import RUN, measure

import pyscf_chachiyo  # noqa: F401  (for its bases)

HERE = Path(__file__).resolve().parent
ROUGH = HERE.parent / "examples" / "rough"
KINDS = {atoms.info["name"]: atoms for atoms in read(HERE / "kinds.xyz", ":")}
TABLE = {"ethane": molecule("C2H6"), "benzene": molecule("C6H6"), **KINDS}
MOLECULES = {
    **TABLE,
    "hydrogen": molecule("H2"),  # a quick check of the set-up
    "acetaldehyde": molecule("CH3CHO"),
    "glyoxal": molecule("OCHCHO"),
    "acetyl": molecule("CH3CO"),
    "ethanol": read(ROUGH / "ethanol.xyz"),
    "acetone": read(ROUGH / "acetone.xyz"),
    **{f"rough-{name}": read(HERE / f"rough-{name}.xyz") for name in ("benzene", "aspirin")},
}
PEERS = "PySCF", "Psi4"
OPTIMISED = "ethanol", "acetone", "rough-benzene", "rough-aspirin"
# Our name for each, and the peers'.
FUNCTIONALS = {
    "chachiyo": "gga_x_chachiyo,gga_c_chachiyo",
    "r2scan": "r2scan",
    "hse06_ms": "hse06",
    "pbe0": "pbe0",
    "wb97x": "wb97x",
    "wb97m-v": "wb97m-v",
}

# Each peer is given a task in JSON, and then the XYZ file.
FITTED = """
import json, sys
from pyscf import dft, gto
task = json.loads(sys.argv[1])
state = {key: task[key] for key in ("charge", "spin", "basis", "ecp")}
mf = dft.KS(gto.M(atom=sys.argv[2], verbose=0, **state), xc=task["xc"]).density_fit()
if task["optimize"]:
    from pyscf.geomopt import geometric_solver
    sys.stderr = open("log", "w")
    scanner = mf.nuc_grad_method().as_scanner()
    converged, mf = geometric_solver.kernel(scanner)[0], scanner.base
else:
    converged = mf.run().converged
if task["frequencies"]:
    from pyscf.hessian import thermo
    thermo.thermo(mf, thermo.harmonic_analysis(mf.mol, mf.Hessian().kernel())["freq_au"])
print(json.dumps({"e_dft": mf.e_tot, "converged": bool(converged)}))
"""
PSI4 = """
import json, os, sys
import psi4
task = json.loads(sys.argv[1])
psi4.core.set_output_file("log")
psi4.set_memory("4000 MB")
psi4.set_num_threads(int(os.environ["OMP_NUM_THREADS"]))
rows = open(sys.argv[2]).read().split("\\n", 2)[2]
psi4.geometry(f"{task['charge']} {task['spin'] + 1}\\n{rows}")
lines = ["assign ours", *(f"assign {element} def2-qzvp" for element in task["ecp"])]
lines += ["[ours]", "spherical", "****"]
for element, shells in task["basis"].items():
    lines.append(f"{element} 0")
    for ell, *rows in shells:
        for column in range(1, len(rows[0])):
            terms = [f"{row[0]:.10f} {row[column]:.10f}" for row in rows if row[column]]
            lines += [f"{'SPDFG'[ell]} {len(terms)} 1.00", *terms]
    lines.append("****")
psi4.basis_helper("\\n".join(lines) + "\\n")
reference = "uks" if task["spin"] else "rks"
psi4.set_options({"df_basis_scf": "def2-universal-jkfit", "reference": reference})
xc = task["xc"]
if "," in xc:
    x, c = xc.upper().split(",")
    xc = {"name": "chachiyo", "x_functionals": {x: {}}, "c_functionals": {c: {}}}
energy = (psi4.optimize if task["optimize"] else psi4.energy)("scf", dft_functional=xc)
if task["frequencies"]:
    psi4.frequency("scf", dft_functional=xc, dertype="gradient")  # it has no analytic one
print(json.dumps({"e_dft": energy, "converged": True}))
"""


def compare(name: str, xc: str, args: argparse.Namespace) -> dict[str, list[float]]:
    """The seconds and the energy of each program."""
    atoms, optimize = MOLECULES[name], name in OPTIMISED or args.frequencies
    charge = int(atoms.info.get("charge", 0))
    spin = int(atoms.numbers.sum() - charge) % 2
    basis = args.basis or ("aug-qzp-g+def2-qzvpd" if charge < 0 else "qzp-g+def2-qzvp")
    flags = [f"--xc={xc}", f"--charge={charge}", f"--spin={spin}", f"--basis={basis}"]
    flags += ["--optimize"] * optimize + ["--frequencies"] * args.frequencies
    task = {"xc": FUNCTIONALS[xc], "charge": charge, "spin": spin, "optimize": optimize}
    task["frequencies"] = args.frequencies
    task["basis"] = {element: gto.load(basis, element) for element in atoms.symbols}
    task["ecp"] = {element: "def2-svp" for element in atoms.symbols if gto.charge(element) > 36}

    commands = {"run": [*RUN, *flags], "PySCF": [sys.executable, "-c", FITTED, json.dumps(task)]}
    if psi4 := shutil.which("psi4"):
        commands["Psi4"] = [str(Path(psi4).with_name("python")), "-c", PSI4, json.dumps(task)]
    commands = {key: command for key, command in commands.items() if key in ("run", *args.peers)}
    if args.beside:
        commands["beside"] = ["env", f"PYTHONPATH={os.path.abspath(args.beside)}", sys.executable]
        commands["beside"] += ["-m", "pyscf_chachiyo", *RUN[1:], *flags]
    with tempfile.TemporaryDirectory() as folder:
        atoms.write(path := Path(folder, f"{name}.xyz"), format="xyz")
        threads = str(lib.num_threads())
        found = {key: measure(c, path, OMP_NUM_THREADS=threads) for key, c in commands.items()}
    return {key: [seconds, record["e_dft"]] for key, (seconds, _, record) in found.items()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=TABLE, help=f"some of {', '.join(MOLECULES)}")
    parser.add_argument("--xc", nargs="+", choices=FUNCTIONALS, default=[*FUNCTIONALS][:4])
    parser.add_argument(
        "--out", type=Path, help="keep each cell in this file, and skip those it has"
    )
    parser.add_argument("--beside", metavar="FOLDER", help="also time this checkout of the package")
    parser.add_argument("--basis")
    parser.add_argument("--frequencies", action="store_true", help="optimise, and add the Hessian")
    parser.add_argument("--peers", nargs="*", choices=PEERS, default=PEERS)
    args = parser.parse_args()
    cells = json.loads(args.out.read_text()) if args.out and args.out.exists() else {}
    print("Our seconds; each other's time over ours, and its energy less ours in hartree")
    for name, xc in product(args.names, args.xc):
        if (
            key := " ".join(filter(None, [name, xc, args.basis, "thermo" * args.frequencies]))
        ) not in cells:
            cells[key] = compare(name, xc, args)
            if args.out:
                args.out.write_text(json.dumps(cells))
        (_, (seconds, energy)), *others = cells[key].items()
        ratios = (f"{peer} {t / seconds:5.2f} {e - energy:8.1e}" for peer, (t, e) in others)
        print(f"{key:20} {seconds:6.1f}", *ratios, sep="   ", flush=True)


if __name__ == "__main__":
    main()
