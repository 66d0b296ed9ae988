"""A seeded sample of objects that mix features, against plain PySCF and differences of its forces.

    OMP_NUM_THREADS=1 python scripts/sweep/features.py results.jsonl [--count 30]

Each has one feature in turn, another at random, and a random way of giving its molecule. It checks
the energy, forces and Hessian of `two_level`, and the frequencies and free energy of
`thermochemistry`. The run can be stopped and resumed.
"""

from __future__ import annotations

import argparse
import sys
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from pyscf import dft, gto, qmmm, scf, solvent
from pyscf.hessian import thermo
from scipy.linalg import null_space
from sweep import kept

import _pyscf_chachiyo_launcher  # noqa: F401  (for speed)
from pyscf_chachiyo import thermochemistry, two_level
from pyscf_chachiyo._scf import plan

LIMITS = {"energy": 1e-5, "forces": 2e-4, "hessian": 5, "frequencies": 5, "gibbs": 0.1}
STEP = 0.005  # bohr


def in_pcm(method: str, mf: Any) -> Any:
    mf = solvent.PCM(mf)
    mf.with_solvent.set(method=method, lebedev_order=17)
    return mf


def in_smd(mf: Any) -> Any:
    mf = solvent.SMD(mf)
    mf.with_solvent.solvent = "water"
    return mf


def in_ddcosmo(mf: Any) -> Any:
    mf = solvent.ddCOSMO(mf)
    mf.with_solvent.set(lmax=3, lebedev_order=11).grids.level = 1
    return mf


def in_a_field(mf: Any) -> Any:
    h_core = mf.get_hcore() + 0.01 * mf.mol.intor("int1e_r")[2]
    return mf.set(get_hcore=lambda *_: h_core)


def on_own_grid(mf: Any) -> Any:
    mf.grids.atom_grid = 60, 302
    return mf


# In an order that PySCF's own derivatives allow.
FEATURES = {
    "ROKS": lambda mf: mf,
    "omega": lambda mf: mf.set(xc="cam-b3lyp", omega=0.25),
    "disp": lambda mf: mf.set(xc="pbe", disp="d3bj"),
    "gCP": lambda mf: mf.set(xc="b97-3c"),
    "define_xc_": lambda mf: mf.set(xc="pbe").define_xc_("0.7*b88 + 0.3*pbe, lyp", "GGA"),
    "grids": on_own_grid,
    "fitting": lambda mf: mf.density_fit(),
    "X2C": lambda mf: mf.x2c(),
    "smearing": lambda mf: scf.addons.smearing(mf, sigma=0.02, fix_spin=bool(mf.mol.spin)),
    "charges": lambda mf: qmmm.mm_charge(mf, [[0, 3, 1], [1, -3, 2]], [0.3, -0.3]),
    **{method: partial(in_pcm, method) for method in ("C-PCM", "COSMO", "IEF-PCM", "SS(V)PE")},
    "SMD": in_smd,
    "ddCOSMO": in_ddcosmo,
    "get_hcore": in_a_field,
}
# Of each of these, PySCF takes only one.
EXCLUSIVE = [
    {"omega", "disp", "gCP", "define_xc_"},
    {"C-PCM", "COSMO", "IEF-PCM", "SS(V)PE", "SMD", "ddCOSMO"},
    {"X2C", "charges"},
    {"ROKS", "smearing"},
    {"disp", "gCP", "smearing"},
]
CLOSED = "F; H 1 0.93", "Cl; H 1 1.29", "C; O 1 1.14", "Li; H 1 1.6", "O; H 1 0.98; Cl 1 1.72 2 102"
OPEN = "Be; H 1 1.36", "C; N 1 1.18"
SPELLINGS = {
    "a small basis": {"basis": "6-31g*"},
    "a large basis": {"basis": "def2-tzvp"},
    "a basis by atom": {"basis": {"default": "def2-svpd", "H": "6-31g"}},
    "ccECP": {"basis": "ccecp-cc-pvdz", "ecp": "ccecp"},
    "a set nelec": {"basis": "6-311g*"},
    "an isotope": {"basis": "def2-svp", "nucprop": {2: {"mass": 15.0}}},
}


def case(number: int) -> tuple[str, str, list[str]]:
    rng, names = np.random.default_rng(number), list(FEATURES)
    first = names[number % len(names)]
    others = [x for x in names[:-1] if x != first and not any({x, first} <= e for e in EXCLUSIVE)]
    chosen = {first, rng.choice(others)}
    atom = rng.choice(OPEN if "ROKS" in chosen else CLOSED + OPEN[:1])
    spellings = [x for x in SPELLINGS if not (x == "ccECP" and chosen & {"X2C", "gCP", "SMD"})]
    return str(atom), str(rng.choice(spellings)), [x for x in names if x in chosen]


def built(mol: Any, features: list[str]) -> Any:
    mf = (dft.ROKS if "ROKS" in features else dft.KS)(mol, xc="chachiyo")
    for name in features:
        mf = FEATURES[name](mf)
    return mf


def errors(atom: str, spelling: str, features: list[str]) -> dict[str, Any]:
    mol = gto.Mole(atom=atom, spin=int(atom in OPEN), verbose=0).set(**SPELLINGS[spelling]).build()
    mol = mol.set(unit="bohr").set_geom_(mol.atom_coords())
    if spelling == "a set nelec":
        mol.nelec = mol.nelec
    ours, theirs = two_level(built(mol, features)).run(), built(mol, features).run()
    found = {"energy": abs(ours.e_tot - theirs.e_tot), "notes": []}
    if "get_hcore" in features:
        return found
    forces = theirs.nuc_grad_method().set(grid_response=True).kernel()
    found["forces"] = abs(ours.Gradients().kernel() - forces).max()
    if "charges" in features:
        return found

    gas = thermochemistry(built(mol, features), harmonic=True)
    small = gas.mf.mol.copy().build(basis=gas.mf.scf_summary["hessian_basis"])
    small, hessian = plain_minimum(built(small, features))
    masses = [
        mol.nucprop.get(i, {}).get("mass", m) for i, m in enumerate(mol.atom_mass_list(True), 1)
    ]
    if mol.has_ecp():
        masses = [gto.elements.MASSES[gto.charge(element)] for element in mol.elements]
    expected = thermo.harmonic_analysis(small, hessian, mass=np.array(masses))
    mixin = two_level(built(small, features)).run(conv_tol=1e-11).Hessian().kernel()
    mixin = thermo.harmonic_analysis(small, mixin, mass=np.array(masses))["freq_wavenumber"]
    model = dft.KS(small).set(e_tot=0)
    if mol.has_ecp():  # PySCF's own masses would be those of the valence charges
        model = dft.KS(gto.M(atom=small._atom, unit="bohr", spin=mol.spin, verbose=0)).set(e_tot=0)
    terms = thermo.thermo(model, expected["freq_au"])
    entropy_term = terms["H_tot"][0] - terms["G_tot"][0]
    free = gas.e_zpe - terms["ZPE"][0] - (gas.enthalpy - gas.gibbs - entropy_term)
    return found | {
        "hessian": abs(mixin - expected["freq_wavenumber"]).max(),
        "frequencies": abs(gas.frequencies - expected["freq_wavenumber"]).max(),
        "gibbs": 627.5 * abs(free),
        "notes": gas.mf.scf_summary["notes"],
    }


def plain_minimum(mf: Any) -> tuple[Any, np.ndarray]:
    """By Newton's method on differences of PySCF's forces. The last Hessian is at the minimum."""
    mol = mf.mol
    scanner = mf.set(conv_tol=1e-11).nuc_grad_method().set(grid_response=True).as_scanner()

    def forces(x: np.ndarray) -> np.ndarray:
        return scanner(mol.set_geom_(x.reshape(-1, 3), inplace=False))[1].ravel()

    x = mol.atom_coords().ravel()
    for is_last in False, True:
        coords = x.reshape(-1, 3) - x.reshape(-1, 3).mean(axis=0)
        rigid = [m for a in np.eye(3) for m in (np.tile(a, mol.natm), np.cross(a, coords).ravel())]
        internal = null_space(np.array(rigid), rcond=1e-6)
        rows = [(forces(x + STEP * v) - forces(x - STEP * v)) / (2 * STEP) for v in internal.T]
        curvatures = np.array(rows) @ internal
        while not is_last and abs(slope := forces(x) @ internal).max() > 2e-5:
            x = x - internal @ np.linalg.solve(curvatures, slope)
    hessian = internal @ (curvatures + curvatures.T) / 2 @ internal.T
    blocks = hessian.reshape(mol.natm, 3, -1, 3).transpose(0, 2, 1, 3)
    return mol.set_geom_(x.reshape(-1, 3), inplace=False), blocks


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("results", type=Path)
    parser.add_argument("--count", type=int, default=30)
    args = parser.parse_args()
    plan._SMALL = 0  # or molecules this small would take PySCF's own cycles
    print("The errors of", ", ".join(LIMITS))
    is_well = True
    for atom, spelling, features in map(case, range(args.count)):
        key = f"{atom}, {spelling}, {' and '.join(features)}"
        found = kept(args.results, key, partial(errors, atom, spelling, features))
        is_well &= "error" not in found and all(found.get(x, 0) <= LIMITS[x] for x in LIMITS)
        figures = (f"{found[x]:8.1e}" if x in found else f"{'-':>8}" for x in LIMITS)
        print(f"{key:72}", *figures, found.get("error", ""), *found.get("notes", ()), flush=True)
    sys.exit(not is_well)


if __name__ == "__main__":
    main()
