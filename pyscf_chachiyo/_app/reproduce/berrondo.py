"""Tables I and II of Berrondo and Flores-Riveros, J. Chem. Phys. 72, 6299 (1980)."""

from collections.abc import Iterable, Sequence
from math import factorial
from typing import Any, NamedTuple

import numpy as np

from ..._data import stored, table
from ..._functionals.berrondo import RADII, Shell
from ..._postprocess.berrondo import BerrondoExchange, configuration_average

_COLUMNS = {
    "e_crude": "crude, Eq. (2.7)",
    "e_x": "present, Eq. (3.4)",
    "e_exact": "exact, Eq. (3.3)",
    "e_dirac": "Dirac, Eq. (2.14)",
}
_AGREEMENT = 5e-4  # hartree


class Result(NamedTuple):
    paper: dict[str, BerrondoExchange]
    ours: dict[str, BerrondoExchange]


def compute() -> Result:
    return Result(printed_table(), computed_table())


def show(result: Result) -> None:
    print("Minus the exchange energy in hartree, from double-zeta Slater orbitals")
    print("\nTable I: closed shells of s electrons")
    _print_table(result, ["He", "Be"], ["e_x", "e_exact", "e_dirac"])
    print("\nTable II: configuration averages")
    _print_table(result, result.ours, list(_COLUMNS))

    gaps = {
        (atom, heading): abs(getattr(ours, field) - getattr(result.paper[atom], field))
        for atom, ours in result.ours.items()
        for field, heading in _COLUMNS.items()
    }
    close = [gap for gap in gaps.values() if gap <= _AGREEMENT]
    print(f"\n{len(close)} of {len(gaps)} figures agree within {max(close):.1e} hartree.")
    for (atom, heading), gap in gaps.items():
        if gap > _AGREEMENT:
            print(f"{atom} differs by {gap:.4f} hartree in the column {heading!r}.")


def _print_table(result: Result, atoms: Iterable[str], fields: list[str]) -> None:
    print("    " + "".join(f"{_COLUMNS[field]:>20}" for field in fields))
    print("atom" + f"{'paper':>11}{'ours':>9}" * len(fields))
    for atom in atoms:
        paper, ours = result.paper[atom], result.ours[atom]
        pairs = (f"{-getattr(paper, field):11.4f}{-getattr(ours, field):9.4f}" for field in fields)
        print(f"{atom:4}" + "".join(pairs))


def draw(figure: Any, result: Result) -> None:
    figure.set_size_inches(11, 4.5)
    figure.suptitle("Berrondo and Flores-Riveros, Table II: lines are ours, circles the paper's")
    energies, errors = figure.subplots(1, 2)
    atoms = list(result.ours)
    for field, heading in _COLUMNS.items():
        ours, paper = (
            [-getattr(each[atom], field) for atom in atoms] for each in (result.ours, result.paper)
        )
        (line,) = energies.plot(atoms, ours, label=heading)
        circles = {"color": line.get_color(), "marker": "o", "fillstyle": "none", "linestyle": ""}
        energies.plot(atoms, paper, **circles)
        if field != "e_crude":  # up to 64%, which would flatten the rest
            errors.plot(atoms, _percent(result.ours, field), color=line.get_color())
            errors.plot(atoms, _percent(result.paper, field), **circles)
    energies.set(xlabel="atom", ylabel="$-E_x$ (hartree)")
    errors.set(xlabel="atom", ylabel="excess of $-E_x$ over the exact value (%)")
    energies.legend()


def _percent(rows: dict[str, BerrondoExchange], field: str) -> list[float]:
    return [100 * (getattr(row, field) / row.e_exact - 1) for row in rows.values()]


def computed_table() -> dict[str, BerrondoExchange]:
    """He to Ar, from the double-zeta orbitals that the paper uses."""
    atoms = stored("double_zeta_orbitals")["atoms"]
    found = {}
    for symbol, atom in atoms.items():
        shells = [  # named like "2p"
            slater_shell("sp".index(name[1]), n, atom["basis"][name[1]], atom["coefficients"][name])
            for name, n in atom["occupations"].items()
        ]
        found[symbol] = configuration_average(shells)
    return found


def printed_table() -> dict[str, BerrondoExchange]:
    rows = table("berrondo_table_2").items()
    return {atom: BerrondoExchange(**{f: -x for f, x in row.items()}) for atom, row in rows}


def slater_shell(
    ell: int, occupation: float, basis: Sequence[tuple[int, float]], coefficients: Sequence[float]
) -> Shell:
    """From normalised Slater functions, each given by its n and zeta."""
    radial, slope = np.zeros((2, len(RADII)))
    for (n, zeta), coefficient in zip(basis, coefficients, strict=True):
        norm = (2 * zeta) ** (n + 1 / 2) / factorial(2 * n) ** (1 / 2)
        term = coefficient * norm * RADII ** (n - 1) * np.exp(-zeta * RADII)
        radial += term
        slope += term * ((n - 1) / RADII - zeta)
    return Shell(ell, occupation, radial, slope)
