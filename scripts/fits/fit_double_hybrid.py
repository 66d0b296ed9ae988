"""Fit the double hybrid, and score it on sets that the fit never sees. Errors are in kcal/mol.

    python scripts/fits/fit_double_hybrid.py [--write | --check] [--fit-only]

The energy is linear in all coefficients, so one calculation of each species serves every form. A
tenfold cross-validation within the fitted sets chooses the form and the penalty.
"""

from __future__ import annotations

import argparse
import json
from collections.abc import Iterable, Sequence
from itertools import chain, product
from typing import Any, NamedTuple

import numpy as np
import sets
from pyscf.data.elements import ELEMENTS
from regression import cross_validated, ridge
from sets import KCAL, Species
from store import Result, results, solved

from pyscf_chachiyo._data import stored
from pyscf_chachiyo._functionals.double_hybrid import POWERS
from pyscf_chachiyo._postprocess.double_hybrid import BASIS
from pyscf_chachiyo._postprocess.double_hybrid_terms import KS, SHIFTS, Terms, parts, terms_of
from pyscf_chachiyo._postprocess.doubts import has_static_correlation
from pyscf_chachiyo._postprocess.relativity import first_order_energy

SHIPPED = sets.ROOT / "pyscf_chachiyo" / "_data" / "double_hybrid.json"
WEAK = "ACONF", "ADIM6", "BHROT27", "ICONF", "PNICO23", "RG18", "XB25"  # their energies are small
WEIGHTS = {"W4-17": 4, "DBH22": 1, "SIE4x4": 1, "atoms": 20, **dict.fromkeys(WEAK, 2)}
OTHER_WEIGHT = 0.5
IN_THE_SCORE = {"W4-17": 2, "DBH22": 1, "G21IP": 1, "G21EA": 1, "broad": 2}  # their means
LIGHT = ELEMENTS[1:19]
SIZES = {"x": len(POWERS), "c": len(POWERS), **dict.fromkeys("rs", len(KS) * len(SHIFTS))}
N_COEFFICIENTS = 1 + sum(SIZES.values()) + len(LIGHT)


class Form(NamedTuple):
    shifts: tuple[float, ...]
    with_v: bool
    penalty: float  # (kcal/mol)^2, times the sum of the squared coefficients

    @property
    def used(self) -> np.ndarray:
        weights = [self.with_v or not k for *_, k in POWERS]
        rings = [shift in self.shifts for shift, _ in product(SHIFTS, KS)]
        return np.array([True, *weights * 2, *rings * 2, *[True] * len(LIGHT)])


FORMS = [Form(*x) for x in product((SHIFTS[:1], SHIFTS), (False, True), (0.03, 0.1, 0.3, 1))]


def calculate(species: Species) -> Result:
    mf = solved(species.mole(BASIS))
    found = {"e_dft": mf.e_tot, **terms_of(mf)._asdict(), "s_squared": mf.spin_square()[0]}
    if species.key.startswith("atoms:"):
        found["relativity"] = first_order_energy(mf)
    return {key: np.round(value, 7).tolist() for key, value in found.items()}


def terms(species: Iterable[Species]) -> dict[Species, Result]:
    return results("double_hybrid", species, calculate)


def coefficients(vector: np.ndarray) -> dict[str, Any]:
    """As the package stores them. In `vector` the constants are in kcal/mol."""
    (a,), *arrays, constants = np.split(vector, np.cumsum([1, *SIZES.values()]))
    named = {name: array.tolist() for name, array in zip(SIZES, arrays, strict=True)}
    return {"a": a, **named, "constants": dict(zip(LIGHT, constants / KCAL, strict=True))}


def correction(fit: dict[str, Any], elements: Sequence[str], result: Result) -> float:
    found = Terms(*(np.array(result[field]) for field in Terms._fields))
    return sum(parts(found, elements, fit).values())


def energy(fit: dict[str, Any], species: Species, result: Result) -> float:
    return result["e_dft"] + correction(fit, species.elements, result)


class Problem:
    def __init__(self) -> None:
        own = {name: sets.reactions(name) for name in ("DBH22", "G21IP", "G21EA")}
        broad = sets.broad_reactions()
        groups = {"W4-17": sets.w4_17()[0], **own, **broad, "atoms": sets.atoms()}
        self.data = list(chain(*groups.values()))
        self.names = np.array([name for name, data in groups.items() for _ in data])
        self.rows = {name: self.names == name for name in groups}
        self.rows["broad"] = np.isin(self.names, list(broad))
        self.weights = np.array([WEIGHTS.get(name, OTHER_WEIGHT) for name in self.names])
        self.found = terms(sets.species_of(self.data))
        self.targets = -sets.errors(self.data, {s: r["e_dft"] for s, r in self.found.items()})
        units = [coefficients(unit) for unit in np.eye(N_COEFFICIENTS)]
        slopes = {}
        for species, result in self.found.items():
            elements = species.elements
            slopes[species] = [correction(unit, elements, result) for unit in units]
        self.slopes = np.array([datum.of(slopes) for datum in self.data])

    def arguments(self, form: Form) -> tuple[np.ndarray, ...]:
        penalties = np.full(form.used.sum(), float(form.penalty))
        penalties[-len(LIGHT) :] = 1e-6
        return self.slopes[:, form.used], self.targets, penalties, self.weights

    def fitted(self, form: Form) -> np.ndarray:
        vector = np.zeros(N_COEFFICIENTS)
        vector[form.used] = ridge(*self.arguments(form))
        return vector

    def errors(self, form: Form) -> np.ndarray:
        """Cross-validated, but for the atoms, which come last and stay in the fit."""
        errors, n = self.slopes @ self.fitted(form) - self.targets, np.sum(~self.rows["atoms"])
        errors[:n] = cross_validated(n, *self.arguments(form))
        return errors

    def means(self, errors: np.ndarray, names: Iterable[str]) -> dict[str, float]:
        return {name: float(abs(errors[self.rows[name]]).mean()) for name in names}

    def score(self, errors: np.ndarray) -> float:
        means = self.means(errors, IN_THE_SCORE)
        return float(np.average(list(means.values()), weights=list(IN_THE_SCORE.values())))


def fit() -> dict[str, Any]:
    problem = Problem()
    errors = {form: problem.errors(form) for form in FORMS}
    print("Cross-validated errors")
    for form in FORMS:
        means = problem.means(errors[form], [*IN_THE_SCORE, "SIE4x4"])
        print(f"{form}\n    {problem.score(errors[form]):.3f}:  {_listed(means.items())}")
    form = min(FORMS, key=lambda form: problem.score(errors[form]))
    print(f"\nThe chosen {form}:  {_listed(problem.means(errors[form], problem.rows).items())}")
    for name in "atoms", "W4-17", "broad":
        rows = np.flatnonzero(problem.rows[name])
        names = [problem.data[row].name for row in rows]
        print(f"The worst of {name}: {_worst(names, errors[form][rows])}")

    c = coefficients(problem.fitted(form))
    atoms = terms([*sets.species_of(sets.atoms()), *sets.heavy_atoms()])
    amplitudes = [problem.found[datum.first]["amplitude"] for datum in sets.w4_17()[0]]
    c |= {
        "heavy_atoms": {s.name: energy(c, s, atoms[s]) for s in sets.heavy_atoms()},
        "relativity": {s.name: result["relativity"] for s, result in atoms.items()},
        # The next tenth above all single-reference molecules of the fit.
        "trusted_amplitude": np.ceil(10 * max(amplitudes)) / 10,
    }
    return json.loads(json.dumps(c), parse_float=lambda x: round(float(x), 9))


def score(c: dict[str, Any]) -> None:
    seen, unseen, multireference = sets.w4_17()
    paper = sets.totals("molecules_56")
    groups = {
        "W4-17, the unseen half": unseen,
        **{
            f"    heavy atoms: {n}": [d for d in unseen if min(d.first.heavy_atoms, 5) == n]
            for n in range(1, 6)
        },
        "W4-17, multireference": multireference,
        "G2RC24": sets.reactions("G2RC24"),
        "The paper's with Li, Be or Na": [
            d for d in paper if {"Li", "Be", "Na"} & {*d.first.elements}
        ],
    }
    found = terms(sets.species_of(chain(seen, *groups.values())))
    energies = {species: energy(c, species, result) for species, result in found.items()}
    print(f"\n{'unseen set':32}count     ME    MAE  the worst")
    for title, data in groups.items():
        e = sets.errors(data, energies)
        worst = _worst([datum.name for datum in data], e)
        print(f"{title:32}{len(e):5d}{e.mean():7.2f}{abs(e).mean():7.2f}  {worst}")

    def has_note(species: Species) -> bool:
        result = found[species]
        return has_static_correlation(result["amplitude"], result["s_squared"], species.spin)

    for title, data in ("single-reference", seen + unseen), ("multireference", multireference):
        for verdict in True, False:
            chosen = [datum for datum in data if has_note(datum.first) == verdict]
            worst = _worst([datum.name for datum in chosen], sets.errors(chosen, energies))
            print(f"{title}, {'with' if verdict else 'without'} a note: {len(chosen)}; {worst}")


def _listed(means: Iterable[tuple[str, float]]) -> str:
    return "  ".join(f"{name} {mean:.2f}" for name, mean in means)


def _worst(names: Sequence[str], errors: np.ndarray) -> str:
    return ", ".join(f"{names[i][-28:]} {errors[i]:+.2f}" for i in np.argsort(-abs(errors))[:5])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--write", action="store_true", help="make these the package's coefficients"
    )
    parser.add_argument("--check", action="store_true", help="fail unless they are the package's")
    parser.add_argument("--fit-only", action="store_true", help="leave the unseen sets unseen")
    args = parser.parse_args()
    c = fit()
    if args.write:
        SHIPPED.write_text(json.dumps(c, indent=1) + "\n")
    found = terms(sets.species_of(sets.w4_17()[0]))
    if args.check and any(
        abs(energy(c, s, r) - energy(stored("double_hybrid"), s, r)) > 2e-6
        for s, r in found.items()
    ):
        raise SystemExit("the package has other coefficients than the fit gives")
    if not args.fit_only:
        score(c)


if __name__ == "__main__":
    main()
