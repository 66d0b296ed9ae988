"""Fit s8, a1 and a2 of chachiyo-d4, and test them on systems that the fit never sees.

    python scripts/fits/fit_d4.py [--write | --check]

The split: the fit gets A24, S66, and the first, third and so on of W4-17's single-reference
molecules. The other molecules and S22 are for the test. Errors are in kcal/mol.
"""

from __future__ import annotations

import argparse
import json
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import sets
from pyscf import df, lib
from scipy.optimize import least_squares
from sets import KCAL, Datum
from store import Result, results, totals

from pyscf_chachiyo import two_level
from pyscf_chachiyo._app.cli.advice import LARGE
from pyscf_chachiyo._plugin import d4

SHIPPED = Path(d4.__file__).parents[1] / "_data" / "d4_parameters.json"
NAMES = "s8", "a1", "a2"
DIGITS = 3
WEIGHTS = 0.03, 0.05, 0.07, 0.1, 0.14, 0.2, 0.3  # of a molecule's error against a dimer's
STARTS = (2, 0.4, 4), (3, 0.6, 2.5), (4, 0.9, 1.5)  # a1 and a2 trade along a flat valley

Parameters = Sequence[float] | None  # None for no dispersion


def d4_energy(mol: Any, s8: float, a1: float, a2: float) -> float:
    """In hartree, what `chachiyo-d4` would add to a molecule if it had these parameters."""
    model = d4.Model(mol, d4.OUR_FIT)
    model.set_param(s8, a1, a2)
    return float(model.get_dispersion()["energy"])


@dataclass(frozen=True)
class System:
    name: str
    heavy_atoms: int
    plain_error: float
    parts: list[tuple[int, Any]]  # the molecules whose energies are added or subtracted

    def error(self, parameters: Parameters) -> float:
        if parameters is None:
            return self.plain_error
        dispersion = sum(sign * d4_energy(mol, *parameters) for sign, mol in self.parts)
        return self.plain_error + KCAL * dispersion


def errors(systems: Sequence[System], parameters: Parameters) -> np.ndarray:
    return np.array([system.error(parameters) for system in systems])


def mae(systems: Sequence[System], parameters: Parameters) -> float:
    return float(np.abs(errors(systems, parameters)).mean())


def interaction(dimer: Datum) -> Result:
    """In def2-TZVP, with the counterpoise correction. The error of the fit cancels in it."""
    energy = 0.0
    for sign, species in dimer.terms:
        mol = species.mole("def2-tzvp")
        mf = two_level(mol.RKS(xc="chachiyo").density_fit(df.autoaux(mol)))
        mf.grids.level = 4
        energy += sign * mf.kernel()
        if not mf.converged:
            raise RuntimeError(f"{dimer.name} did not converge")
    return {"interaction": round(energy, 8)}


def as_dimers(dimers: Sequence[Datum]) -> list[System]:
    found = results("dimers", dimers, interaction)
    return [_system(d, KCAL * found[d]["interaction"] - d.reference) for d in dimers]


def as_molecules(molecules: Sequence[Datum]) -> list[System]:
    errors = sets.errors(molecules, totals(sets.species_of(molecules)))
    return list(map(_system, molecules, errors))


def _system(datum: Datum, error: float) -> System:
    parts = [(sign, species.without_ghosts().mole()) for sign, species in datum.terms]
    return System(datum.name, datum.first.heavy_atoms, error, parts)


def fit(dimers: list[System], molecules: list[System], weight: float, start: Any) -> Any:
    def residuals(parameters: Parameters) -> np.ndarray:
        return np.concatenate([errors(dimers, parameters), weight * errors(molecules, parameters)])

    return least_squares(residuals, start, diff_step=1e-6, ftol=1e-11, xtol=1e-6)


def choose(dimers: list[System], molecules: list[System]) -> tuple[dict[float, Any], float]:
    """The fit for each weight, and the weight with the least product of the two fitted MAEs."""
    fits, start = {}, STARTS[-1]
    for weight in WEIGHTS:
        fits[weight] = start = fit(dimers, molecules, weight, start).x
    chosen = min(fits, key=lambda w: mae(dimers, fits[w]) * mae(molecules, fits[w]))
    others = (fit(dimers, molecules, chosen, start) for start in (*STARTS, fits[chosen]))
    fits[chosen] = min(others, key=lambda result: result.cost).x
    return {weight: x.round(DIGITS) for weight, x in fits.items()}, chosen


def table(title: str, rows: dict[str, list[System]], parameters: Parameters) -> None:
    print(f"\n{title:34}count  plain ME    MAE   D4 ME    MAE")
    for label, systems in rows.items():
        both = errors(systems, None), errors(systems, parameters)
        figures = "".join(f"{e.mean():9.2f}{abs(e).mean():7.2f}" for e in both)
        print(f"{label:34}{len(systems):5d} {figures}")


def by_size(molecules: list[System]) -> dict[str, list[System]]:
    labels = [*map(str, range(LARGE)), f"{LARGE} or more"]
    groups = {
        label: [m for m in molecules if min(m.heavy_atoms, LARGE) == size]
        for size, label in enumerate(labels)
    }
    return {label: group for label, group in groups.items() if group} | {"all": molecules}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--write", action="store_true", help="make these the package's parameters")
    parser.add_argument("--check", action="store_true", help="fail unless they are the package's")
    args = parser.parse_args()
    lib.num_threads(1)

    seen, unseen, multireference = map(as_molecules, sets.w4_17())
    molecules, dimers = seen + unseen, as_dimers(sets.a24_and_s66())
    fits, chosen = choose(dimers, seen)
    best = fits[chosen]

    s22 = as_dimers(sets.s22())
    print("weight     s8     a1     a2   MAE: dimers  fitted half  unseen half  S22")
    for weight, x in fits.items():
        values = "".join(f"{value:7.3f}" for value in x)
        figures = "".join(f"{mae(systems, x):12.2f}" for systems in (dimers, seen, unseen, s22))
        print(f"{weight:6.2f}{values}{figures}{'  chosen' if weight == chosen else ''}")
    groups = {
        "A24 and S66, fitted": dimers,
        "W4-17, fitted half": seen,
        "W4-17, unseen half": unseen,
        "W4-17, multireference, unseen": multireference,
        "S22, pairs not in A24 or S66": s22,
    }
    table("set", groups, best)
    table("heavy atoms, the unseen half", by_size(unseen), best)
    table("heavy atoms, both halves", by_size(molecules), best)
    print("\nThe largest errors, plain and with D4")
    everything = molecules + multireference
    for system in sorted(everything, key=lambda system: -abs(system.error(best)))[:20]:
        print(f"{system.name:12}{system.error(None):8.1f}{system.error(best):8.1f}")

    found = dict(zip(NAMES, map(float, best), strict=True))
    if args.write:
        SHIPPED.write_text(json.dumps(found) + "\n")
    # A last digit may round either way on another machine.
    if args.check and any(abs(found[n] - d4.PARAMETERS[n]) > 1.5 * 10**-DIGITS for n in NAMES):
        raise SystemExit(f"the package has {d4.PARAMETERS}, but the fit gives {found}")


if __name__ == "__main__":
    main()
