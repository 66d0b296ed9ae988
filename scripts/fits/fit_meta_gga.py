"""Fit the coefficients of examples/fitted_meta_gga.py, on half of W4-17 and the atoms H to Ar.

Each round converges every molecule, takes the energies as linear in the coefficients with the
slopes of `parameter_gradient`, and solves that robust ridge regression. A tenfold cross-validation
chooses the form and the penalty. Then come the self-consistent errors on sets that it never saw.
"""

from __future__ import annotations

import argparse
import sys
import zlib
from collections.abc import Sequence
from functools import partial
from itertools import product

import numpy as np
import sets
from fit_d4 import d4_energy
from regression import cross_validated, ridge
from sets import KCAL, Datum, Species
from store import Result, in_default_basis, results, solved, totals

import pyscf_chachiyo
from pyscf_chachiyo._plugin import d4

sys.path.append(str(sets.ROOT / "examples"))
import fitted_meta_gga as model

# A linear fit to the same half, on Chachiyo's densities. The first round takes its slopes there.
START = {
    (0, 1): (0.506, -0.284),
    (1, 0): (0.300, -1.139),
    (1, 1): (0.097, -0.020),
    (2, 0): (-0.304, 1.749),
    (2, 1): (-0.461, -0.190),
}
FORMS = list(product((1, 2, 3), (0, 1, 2)))  # the highest powers of w and of u
PENALTIES = 1, 3, 9, 27, 81  # (kcal/mol)^2, times the sum of the squared coefficients
OUTLIER = 3  # kcal/mol; a larger error counts by its size, and not by its square


def coefficients_in(form: tuple[int, int]) -> np.ndarray:
    return np.array([i <= form[0] and j <= form[1] for i, j in model.POWERS] * 2)


def calculate(species: Species, xc: str, slopes: bool) -> Result:
    """`e_tot` includes the core constants."""
    mf = solved(in_default_basis(species), xc)
    result: Result = {"e_tot": round(mf.e_tot + model.e_core(mf.mol), 7)}
    if slopes:
        terms = pyscf_chachiyo.parameter_gradient(mf).values()
        result["slopes"] = [round(x, 7) for term in terms for x in term["c"]]
    return result


def results_with(c: Sequence[Sequence[float]], data: list[Datum], slopes: bool = False) -> dict:
    xc = f"fitted_x(c={list(c[0])}), fitted_c(c={list(c[1])})"
    table = f"meta_gga_{zlib.crc32(xc.encode()):08x}"
    return results(table, sets.species_of(data), partial(calculate, xc=xc, slopes=slopes))


def simplest(errors: dict[tuple, np.ndarray]) -> tuple:
    """The smallest form within one standard error of the best, with its best penalty."""
    best = min(errors.values(), key=np.mean)
    limit = best.mean() + best.std() / np.sqrt(len(best))
    good = [choice for choice in errors if errors[choice].mean() <= limit]
    return min(good, key=lambda choice: (coefficients_in(choice[0]).sum(), errors[choice].mean()))


def fit(rounds: int) -> np.ndarray:
    molecules = sets.w4_17()[0]
    data = molecules + sets.atoms()  # which come last, and stay in the fit
    c = np.array([START.get(powers, (0, 0)) for powers in model.POWERS]).T
    for _ in range(rounds):
        found = results_with(c.tolist(), data, slopes=True)
        slopes = KCAL * np.array([result["slopes"] for result in found.values()])
        targets = slopes @ c.ravel() - sets.errors(data, {s: r["e_tot"] for s, r in found.items()})
        scores = {}
        for form, penalty in product(FORMS, PENALTIES):
            problem = slopes[:, coefficients_in(form)], targets, penalty
            scores[form, penalty] = abs(cross_validated(len(molecules), *problem, outlier=OUTLIER))
        print("Cross-validated MAE in kcal/mol, for the penalties", *PENALTIES)
        for form in FORMS:
            print("w^{} u^{}".format(*form), *(f"{scores[form, p].mean():5.2f}" for p in PENALTIES))
        form, penalty = simplest(scores)
        c, used = np.zeros(c.size), coefficients_in(form)
        c[used] = ridge(slopes[:, used], targets, penalty, outlier=OUTLIER).round(3)
        left, c = abs(slopes @ c - targets)[: len(molecules)].mean(), c.reshape(2, -1)
        print(f"Chosen: {form, penalty}, with an MAE of {left:.2f} on the fitted molecules")
    return c


def report() -> None:
    """Beside the errors of `chachiyo` and `chachiyo-d4`."""
    paper = sets.totals("molecules_56")
    groups = {
        "W4-17, the unseen half": sets.w4_17()[1],
        "The paper's 56": paper,
        "those with Li, Be or Na": [d for d in paper if {"Li", "Be", "Na"} & {*d.first.elements}],
        **{name: sets.reactions(name) for name in ("DBH22", "G2RC24", "TMD10")},
    }
    parameters = [d4.PARAMETERS[name] for name in ("s8", "a1", "a2")]
    print("| MAE (ME), kcal/mol | count | chachiyo | chachiyo-d4 | fitted |")
    for title, data in groups.items():
        plain = totals(sets.species_of(data))
        with_d4 = {s: e + d4_energy(s.mole("def2-svp"), *parameters) for s, e in plain.items()}
        fitted = {s: r["e_tot"] for s, r in results_with([model.C_X, model.C_C], data).items()}
        errors = (sets.errors(data, energies) for energies in (plain, with_d4, fitted))
        cells = (f"{abs(e).mean():.1f} ({e.mean():+.1f})" for e in errors)
        print(f"| {title} | {len(data)} | {' | '.join(cells)} |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=2)
    parser.add_argument("--check", action="store_true", help="fail unless the example has these")
    args = parser.parse_args()
    c = fit(args.rounds)
    print(f"C_X = {tuple(c[0].tolist())}\nC_C = {tuple(c[1].tolist())}")
    if args.check and not np.allclose(c, [model.C_X, model.C_C], atol=1.5e-3, rtol=0):
        raise SystemExit("examples/fitted_meta_gga.py has other coefficients")
    report()


if __name__ == "__main__":
    main()
