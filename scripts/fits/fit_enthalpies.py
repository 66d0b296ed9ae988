"""Fit the constants of the double hybrid's enthalpy of formation. Errors are in kcal/mol.

    python scripts/fits/fit_enthalpies.py [--write | --check] [--plot FILE.png]

Each molecule goes through `thermochemistry`. One constant for each element and a scale of the
zero-point energy are fitted to experiment, and each error is from a fit without its molecule.
"""

from __future__ import annotations

import argparse
import json

import numpy as np
import sets
from double_hybrid_terms import BASIS, energy, terms_of
from regression import cross_validated, ridge
from sets import KCAL, Species
from store import Result, results

import pyscf_chachiyo
from pyscf_chachiyo._app.reproduce import plot
from pyscf_chachiyo._app.reproduce.errors import draw_sizes
from pyscf_chachiyo._data import stored, table
from pyscf_chachiyo._postprocess.atomization import formation_enthalpy

SHIPPED = sets.ROOT / "pyscf_chachiyo" / "_data" / "formation_enthalpy.json"
ELEMENTS = "H", "C", "N", "O", "F", "S", "Cl"
PEERS = {"G4": "g4", "CBS-QB3": "cbs_qb3", "wB97M-V": "wb97m_v"}
PENALTY = 1  # (kcal/mol)^2, for a constant of 1 kcal/mol, or a scale that is 1% from 1


def calculate(species: Species) -> Result:
    gas = pyscf_chachiyo.thermochemistry(species.mole(BASIS))
    mf = gas.mf
    if not mf.converged:
        raise RuntimeError(f"{species.name} did not converge")
    return terms_of(mf, [stored("double_hybrid")["shift"]]) | {
        "e_zpe": round(gas.e_zpe, 7),
        "thermal": round(gas.enthalpy - pyscf_chachiyo.core_correction(mf).e_tot, 7),
        "notes": mf.scf_summary["notes"],
    }


def unfitted(species: Species, result: Result) -> float:
    exact = sum(table("exact_atoms")[element]["e_ref"] for element in species.elements)
    atomization = exact - energy(stored("double_hybrid"), species, result)
    terms = atomization, result["thermal"], result["e_zpe"]
    return KCAL * formation_enthalpy(species.elements, *terms, double_hybrid=False)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="make these the package's constants")
    parser.add_argument("--check", action="store_true", help="fail unless they are the package's")
    parser.add_argument("--plot", metavar="FILE.png", help="draw the errors against size")
    args = parser.parse_args()
    found = results("enthalpies", sets.formation_enthalpies(), calculate)
    measured = np.array([s.atoms.info["formation_ref"] for s in found])
    plain = np.array([unfitted(s, result) for s, result in found.items()]) - measured
    slopes = np.array(
        [[KCAL * r["e_zpe"] / 100, *map(s.elements.count, ELEMENTS)] for s, r in found.items()]
    )
    errors = {"double hybrid": cross_validated(len(plain), slopes, -plain, PENALTY)}
    errors |= {name: [s.atoms.info[key] for s in found] - measured for name, key in PEERS.items()}

    sizes = np.array([s.heavy_atoms for s in found])
    seen = {d.first.atoms.get_chemical_formula() for d in sets.w4_17()[0]}
    rows = {
        "all": sizes >= 0,
        "up to 2 heavy atoms": sizes <= 2,
        "3 or 4": (sizes > 2) & (sizes < 5),
        "5 or more": sizes >= 5,
        "no formula of W4-17's fitted half": [
            s.atoms.get_chemical_formula() not in seen for s in found
        ],
    }
    print(f"| MAE | count | {' | '.join(errors)} | without the constants |")
    for title, chosen in rows.items():
        cells = (f"{abs(e[chosen]).mean():.2f}" for e in (*errors.values(), plain))
        print(f"| {title} | {np.sum(chosen)} | {' | '.join(cells)} |")
    worst = sorted(zip(found, errors["double hybrid"], strict=True), key=lambda x: -abs(x[1]))
    print("The worst:", ", ".join(f"{s.name} {error:+.1f}" for s, error in worst[:8]))
    print(
        "Molecules with each element:",
        dict(zip(ELEMENTS, (slopes[:, 1:] > 0).sum(0).tolist(), strict=True)),
    )

    scale, *constants = ridge(slopes, -plain, PENALTY).round(2).tolist()
    c = {
        "zpe_scale": round(1 + scale / 100, 4),
        "constants": dict(zip(ELEMENTS, constants, strict=True)),
    }
    print(c)
    if args.write:
        SHIPPED.write_text(json.dumps(c) + "\n")
    if args.check and c != stored("formation_enthalpy"):
        raise SystemExit("the package has other constants than the fit gives")
    if args.plot:
        curves = {name: errors[name].tolist() for name in ("double hybrid", "G4", "CBS-QB3")}

        def draw(figure: object) -> None:
            draw_sizes(axes := figure.subplots(), sizes.tolist(), curves)
            axes.set(ylabel="error of the enthalpy of formation (kcal/mol)")

        plot.save(args.plot, draw)


if __name__ == "__main__":
    main()
