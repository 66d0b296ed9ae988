"""Fit the double hybrid, and score it on sets that the fit never sees. Errors are in kcal/mol.

    python scripts/fits/fit_double_hybrid.py [--write | --check] [--fit-only]

The energy is linear in all coefficients, so one calculation of each species serves every form. A
tenfold cross-validation within the fitted sets chooses the form, the shift and the penalty.
"""

from __future__ import annotations

import argparse
import json
from collections.abc import Sequence
from itertools import chain, product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import sets
from double_hybrid_terms import SHIFTS, energy, spins, terms, with_tight_d
from pyscf.data.elements import ELEMENTS
from regression import cross_validated, ridge
from sets import KCAL, Datum, Species

from pyscf_chachiyo._data import stored
from pyscf_chachiyo._functionals.double_hybrid import POWERS
from pyscf_chachiyo._postprocess.double_hybrid import doubts

SHIPPED = sets.ROOT / "pyscf_chachiyo" / "_data" / "double_hybrid.json"
WEIGHTS = {"W4-17": 2, "DBH22": 1, "G21IP": 0.5, "G21EA": 0.5, "MB08-165": 0.15, "atoms": 0.3}
IN_THE_SCORE = {"W4-17": 2, "DBH22": 1, "G21IP": 1, "G21EA": 1, "MB08-165": 0.25}  # their means
LIGHT = ELEMENTS[1:19]
# The shift guards against a closing gap, which these sets lack. So among the forms that are this
# close to the best, that with the largest shift is taken, and then that with the fewest terms.
AS_GOOD = 1.05


class Form(NamedTuple):
    shift: float
    same_spin: bool
    powers: tuple[int, int]  # the highest of w and of u
    penalty: float  # (kcal/mol)^2, times the sum of the squared coefficients

    @property
    def used(self) -> np.ndarray:
        weights = [i <= self.powers[0] and j <= self.powers[1] for i, j in POWERS]
        return np.array([True, True, self.same_spin, *weights, *weights, *[True] * len(LIGHT)])


FORMS = [
    Form(*choice)
    for choice in product(SHIFTS, (False, True), product((1, 2, 3), (1, 2)), (0.1, 0.3, 1, 3))
]


def fitted_sets() -> dict[str, list[Datum]]:
    others = {"W4-17": sets.w4_17()[0], "atoms": sets.atoms()}
    return {name: others.get(name) or sets.reactions(name) for name in WEIGHTS}


class Problem:
    def __init__(self, groups: dict[str, list[Datum]], found: dict[Species, Any]) -> None:
        self.names = np.array([name for name, data in groups.items() for _ in data])
        self.weights = np.array([WEIGHTS[name] for name in self.names])
        data = [datum for data in groups.values() for datum in data]
        self.targets = -sets.errors(data, {s: result["e_dft"] for s, result in found.items()})
        self.slopes = {}
        for shift in SHIFTS:
            rows = {species: _row(species, result, shift) for species, result in found.items()}
            self.slopes[shift] = np.array([datum.of(rows) for datum in data])

    def arguments(self, form: Form) -> tuple[np.ndarray, ...]:
        penalties = np.full(form.used.sum(), float(form.penalty))
        penalties[-len(LIGHT) :] = 1e-6
        return self.slopes[form.shift][:, form.used], self.targets, penalties, self.weights

    def cross_validated(self, form: Form) -> np.ndarray:
        """The atoms come last, and stay in the fit."""
        return cross_validated(np.sum(self.names != "atoms"), *self.arguments(form))

    def score(self, errors: np.ndarray) -> float:
        names = self.names[: len(errors)]
        means = [abs(errors[names == name]).mean() for name in IN_THE_SCORE]
        return float(np.average(means, weights=list(IN_THE_SCORE.values())))

    def summary(self, errors: np.ndarray) -> str:
        names = self.names[: len(errors)]
        return "  ".join(f"{n} {abs(errors[names == n]).mean():.2f}" for n in dict.fromkeys(names))


def _row(species: Species, result: dict[str, Any], shift: float) -> list[float]:
    counts = [species.elements.count(element) / KCAL for element in LIGHT]
    exchange, second_order = result["exact_exchange"] - result["x"][0], result["second_order"]
    return [exchange, *second_order[str(shift)], *result["x"], *result["c"], *counts]


def fit() -> dict[str, Any]:
    groups = fitted_sets()
    found = terms(sets.species_of(datum for data in groups.values() for datum in data))
    problem = Problem(groups, found)
    errors = {form: problem.cross_validated(form) for form in FORMS}
    scores = {form: problem.score(errors[form]) for form in FORMS}
    good = [form for form in FORMS if scores[form] <= AS_GOOD * min(scores.values())]
    form = min(good, key=lambda form: (-form.shift, form.used.sum(), scores[form]))
    print("Cross-validated errors: the best form for each shift, and the chosen one")
    best = [min((f for f in FORMS if f.shift == shift), key=scores.get) for shift in SHIFTS]
    for each in *best, form:
        print(f"{each}\n    {scores[each]:.3f}:  {problem.summary(errors[each])}")

    totals = {name: groups[name] for name in ("W4-17", "atoms")}
    second_row = [s for s in sets.species_of(chain(*totals.values())) if max(s.atoms.numbers) > 12]
    for title, results in ("without", found), ("with", found | with_tight_d(second_row)):
        alone = Problem(totals, results)
        print(f"Totals, {title} a tight d: {alone.summary(alone.cross_validated(form))}")

    assert not form.same_spin, "the package has no same-spin term"
    c = np.zeros(len(form.used))
    c[form.used] = ridge(*problem.arguments(form))
    x, ec, constants = np.split(c[3:], [len(POWERS), 2 * len(POWERS)])
    amplitudes = [found[datum.first]["amplitude"] for datum in groups["W4-17"]]
    return {
        "a": round(c[0], 8),
        "b": round(c[1], 8),
        "shift": form.shift,
        "x": x.round(8).tolist(),
        "c": ec.round(8).tolist(),
        "constants": dict(zip(LIGHT, (constants / KCAL).round(8).tolist(), strict=True)),
        # The next tenth above all single-reference molecules of the fit.
        "trusted_amplitude": np.ceil(10 * max(amplitudes)) / 10,
    }


def score(c: dict[str, Any]) -> None:
    seen, unseen, multireference = sets.w4_17()
    paper = sets.totals("molecules_56")
    groups = {
        "W4-17, the unseen half": unseen,
        "with five or more heavy atoms": [d for d in unseen if d.first.heavy_atoms >= 5],
        "W4-17, multireference": multireference,
        "G2RC24": sets.reactions("G2RC24"),
        "The paper's 56": paper,
        "those with Li, Be or Na": [d for d in paper if {"Li", "Be", "Na"} & {*d.first.elements}],
        "A24, with counterpoise": [d for d in sets.a24_and_s66() if d.name.startswith("A24")],
    }
    found = terms(sets.species_of(chain(seen, *groups.values())), [c["shift"]])
    energies = {species: energy(c, species, result) for species, result in found.items()}
    print(f"\n{'unseen set':32}count     ME    MAE  the worst")
    for title, data in groups.items():
        e = sets.errors(data, energies)
        worst = ", ".join(f"{data[i].name[:20]} {e[i]:+.1f}" for i in np.argsort(-abs(e))[:3])
        print(f"{title:32}{len(e):5d}{e.mean():7.2f}{abs(e).mean():7.2f}  {worst}")
    for title, data in ("single-reference", seen + unseen), ("multireference", multireference):
        states = spins(sets.species_of(data)).items()
        noted = [any(doubts(found[s]["amplitude"], r["s_squared"], r["spin"])) for s, r in states]
        for verdict in True, False:
            chosen = [d for d, has_note in zip(data, noted, strict=True) if has_note == verdict]
            print(
                f"{title}, {'with' if verdict else 'without'} a note: {_listed(chosen, energies)}"
            )


def _listed(data: Sequence[Datum], energies: dict[Species, float]) -> str:
    errors = sets.errors(data, energies)
    large = (f"{d.name} {e:+.1f}" for d, e in zip(data, errors, strict=True) if abs(e) > 3)
    return f"{len(data)}, of which over 3 off: {', '.join(large)}"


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
        Path(SHIPPED).write_text(json.dumps(c, indent=1) + "\n")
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
