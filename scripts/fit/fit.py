"""Fit the coefficients of examples/fitted_meta_gga.py, on half of W4-17 and the atoms H to Ar.

Each round converges every molecule, takes the energies as linear in the coefficients with the
slopes of `parameter_gradient`, and solves that robust ridge regression. A tenfold cross-validation
chooses the form and the penalty. The other half of W4-17 is never computed here.
"""

from __future__ import annotations

import argparse
from itertools import product
from pathlib import Path

import numpy as np
from calculations import DATA, halves, model, results, xc_with
from scipy.optimize import minimize

from pyscf_chachiyo._app.batch.record import KCAL
from pyscf_chachiyo._app.reproduce.sets import exact_atoms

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
N_FOLDS = 10
OUTLIER = 3  # kcal/mol; a larger error counts by its size, and not by its square


def coefficients_in(form: tuple[int, int]) -> np.ndarray:
    return np.array([i <= form[0] and j <= form[1] for i, j in model.POWERS] * 2)


def ridge(
    slopes: np.ndarray, targets: np.ndarray, form: tuple[int, int], penalty: float
) -> np.ndarray:
    """With the pseudo-Huber loss."""
    used = coefficients_in(form)
    a = slopes[:, used]

    def loss(c: np.ndarray) -> tuple[float, np.ndarray]:
        errors = a @ c - targets
        root = np.hypot(1, errors / OUTLIER)
        return OUTLIER**2 * root.sum() + penalty / 2 * c @ c, errors / root @ a + penalty * c

    def curvature(c: np.ndarray) -> np.ndarray:
        root = np.hypot(1, (a @ c - targets) / OUTLIER)
        return a.T / root**3 @ a + penalty * np.eye(len(c))

    c = np.zeros(len(used))
    c[used] = minimize(loss, c[used], jac=True, hess=curvature, method="trust-exact").x
    return c


def cross_validated(
    slopes: np.ndarray, targets: np.ndarray, n_molecules: int, *choice: object
) -> np.ndarray:
    """The size of each molecule's error when it is left out. The atoms come last, and stay in."""
    errors = []
    for fold in range(N_FOLDS):
        left_out = np.arange(fold, n_molecules, N_FOLDS)
        c = ridge(np.delete(slopes, left_out, axis=0), np.delete(targets, left_out), *choice)
        errors.extend(slopes[left_out] @ c - targets[left_out])
    return np.abs(errors)


def simplest(errors: dict[tuple, np.ndarray]) -> tuple:
    """The smallest form within one standard error of the best, with its best penalty."""
    best = min(errors.values(), key=np.mean)
    limit = best.mean() + best.std() / np.sqrt(len(best))
    good = [choice for choice in errors if errors[choice].mean() <= limit]
    return min(good, key=lambda choice: (coefficients_in(choice[0]).sum(), errors[choice].mean()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--data", type=Path, default=DATA)
    parser.add_argument("--rounds", type=int, default=2)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--check", action="store_true", help="fail unless the example has these")
    args = parser.parse_args()
    molecules = halves(args.data)[0]
    systems = [*molecules, *exact_atoms().values()]
    c = np.array([START.get(powers, (0, 0)) for powers in model.POWERS]).T
    for _ in range(args.rounds):
        found = results("fit", systems, xc_with(*c.tolist()), args.jobs)
        slopes = KCAL * np.array([result["slopes"] for result in found])
        errors = KCAL * np.array(
            [r["e_tot"] - m.references.energy for r, m in zip(found, systems, strict=True)]
        )
        targets = slopes @ c.ravel() - errors
        scores = {
            choice: cross_validated(slopes, targets, len(molecules), *choice)
            for choice in product(FORMS, PENALTIES)
        }
        print("Cross-validated MAE in kcal/mol, for the penalties", *PENALTIES)
        for form in FORMS:
            print("w^{} u^{}".format(*form), *(f"{scores[form, p].mean():5.2f}" for p in PENALTIES))
        best = simplest(scores)
        c = ridge(slopes, targets, *best).round(3).reshape(2, -1)
        left = abs(slopes @ c.ravel() - targets)[: len(molecules)].mean()
        print(f"Chosen: {best}, with an MAE of {left:.2f} on the fitted molecules")
    print(f"C_X = {tuple(c[0].tolist())}\nC_C = {tuple(c[1].tolist())}")
    if args.check and not np.allclose(c, [model.C_X, model.C_C], atol=1.5e-3, rtol=0):
        raise SystemExit("examples/fitted_meta_gga.py has other coefficients")


if __name__ == "__main__":
    main()
