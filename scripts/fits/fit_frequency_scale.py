"""Fit the one factor on the double hybrid's harmonic frequencies to measured zero-point energies.

    python scripts/fits/fit_frequency_scale.py [--write | --check]

It takes every second one of the paper's 56 molecules, and is judged on each when that is left out.
"""

from __future__ import annotations

import argparse
import json

import numpy as np
import sets
from pyscf.data.nist import HARTREE2WAVENUMBER
from sets import KCAL, Species
from store import Result, results

import pyscf_chachiyo
from pyscf_chachiyo._data import stored
from pyscf_chachiyo._workflow.corrections import CORRECTIONS

SHIPPED = sets.ROOT / "pyscf_chachiyo" / "_data" / "frequency_scale.json"


def calculate(species: Species) -> Result:
    xc = CORRECTIONS["double_hybrid"].functionals.modes
    gas = pyscf_chachiyo.thermochemistry(species.mole("def2-svp"), xc, harmonic=True)
    return {"frequencies": np.round(gas.frequencies, 1).tolist()}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="make it the package's factor")
    parser.add_argument("--check", action="store_true", help="fail unless it is the package's")
    args = parser.parse_args()
    found = results("frequencies", sets.read("molecules_56")[::2], calculate)
    x = np.array([sum(result["frequencies"]) / 2 for result in found.values()])
    y = np.array([species.atoms.info["zpe_ref"] for species in found])
    left_out = (x @ y - x * y) / (x @ x - x * x)
    c = {"scale": round(x @ y / (x @ x), 4)}
    for title, scale in ("unscaled", 1), (f"scaled by {c['scale']}", left_out):
        errors = (scale * x - y) / HARTREE2WAVENUMBER * KCAL
        print(f"{len(x)} zero-point energies, {title}: MAE {abs(errors).mean():.2f} kcal/mol")
    if args.write:
        SHIPPED.write_text(json.dumps(c) + "\n")
    if args.check and c != stored("frequency_scale"):
        raise SystemExit("the package has another factor than the fit gives")


if __name__ == "__main__":
    main()
