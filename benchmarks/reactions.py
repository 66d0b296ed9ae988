"""`pyscf-chachiyo reaction` beside measured free energies and rates.

    python benchmarks/reactions.py RESULTS.jsonl [equilibria] [rates]

The results file makes it resumable.
"""

from __future__ import annotations

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

import numpy as np

KCAL = 627.509474
# Enthalpies from the Active Thermochemical Tables 1.112, and free energies with the CRC Handbook's
# entropies, in kcal/mol at 298.15 K and 1 atm.
EQUILIBRIA = {
    "N#N + 3 [H][H] -> 2 N": (-21.78, -7.68),
    "2 [N]=O + O=O -> 2 O=[N+][O-]": (-27.28, -16.84),
    "[C-]#[O+] + O -> O=C=O + [H][H]": (-9.83, -6.84),
    "N#N -> 2 [N]": (225.83, 217.64),
    "C=C + [H][H] -> CC": (-32.59, -23.99),
    "C=C + O -> CCO": (-10.83, -1.82),
    "OO -> 2 [OH]": (50.30, 40.71),
    "CC -> 2 [CH3]": (90.05, 78.71),
    "2 CO -> COC + O": (-5.84, -4.09),
    "[H][H] + BrBr -> 2 Br": (-24.52, -26.03),
}
# The medians of NIST's entries in the RMG database, in cm3/(molecule s).
KELVIN = "300", "500", "1000"
RATES = {
    "OH + H2 -> HO_H2 -> H2O + H": (6.6e-15, 1.35e-13, 2.3e-12),
    "H + CH4 -> CH3_H2 -> H2 + CH3": (4.4e-19, 7.9e-16, 3.1e-13),
    "H + C2H6 -> C2H5_H2 -> H2 + C2H5": (3.1e-17, 1.4e-14, 1.7e-12),
    "CH3 + H2 -> CH3_H2 -> CH4 + H": (1.2e-20, 2.5e-17, 1.4e-14),
}


def reaction(*arguments: Any) -> list[dict[str, Any]]:
    command = [sys.executable, "-m", "pyscf_chachiyo", "reaction", "--json", "--out", sys.argv[1]]
    lines = subprocess.check_output([*command, *arguments], text=True).splitlines()
    return list(map(json.loads, lines))


def equilibria() -> None:
    errors = []
    for equation, measured in EQUILIBRIA.items():
        (found,) = reaction("--smiles", equation)
        enthalpy, gibbs = KCAL * found["enthalpy"], KCAL * found["gibbs"]
        errors.append(np.subtract((enthalpy, gibbs), measured))
        print(f"| `{equation}` | {enthalpy:.2f} | {measured[0]} | {gibbs:.2f} | {measured[1]} |")
    print("MAE of the enthalpies and free energies:", np.abs(errors).mean(axis=0).round(2))


def rates() -> None:
    ratios, guesses = [], Path(__file__).with_name("abstractions.xyz")
    for equation, measured in RATES.items():
        found = reaction(equation, guesses, "--temperature", *KELVIN)
        ratios.append(np.divide([each["rate_constant"] for each in found], measured))
        cells = " | ".join(f"{ratio:.2f}" for ratio in ratios[-1])
        print(f"| {equation} | {KCAL * found[0]['barrier']:.2f} | {cells} |")
    print("The mean factors of error:", np.exp(np.abs(np.log(ratios)).mean(axis=0)).round(2))


if __name__ == "__main__":
    for part in sys.argv[2:] or ("equilibria", "rates"):
        {"equilibria": equilibria, "rates": rates}[part]()
