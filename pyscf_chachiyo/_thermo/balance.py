"""Whether an equation is balanced, and whether a saddle lies between its two sides."""

from collections import Counter
from collections.abc import Iterable, Sequence
from math import isclose

import numpy as np

from .._engine import Array
from .._postprocess.fragments import bond_matrix, formula, fragments

Composition = tuple[Sequence[str], Sequence[int], int]  # elements, mass numbers or 0, and charge
Structure = tuple[Sequence[str], Array]  # elements, and coordinates in angstrom


def require_balance(terms: Iterable[tuple[float, Composition]], right: str = "products") -> None:
    """The reactants' coefficients are negative."""
    excess: dict[str, float] = {}
    for n, (elements, mass_numbers, charge) in terms:
        names = [f"{e}-{a}" if a else e for e, a in zip(elements, mass_numbers, strict=True)]
        for name, count in {**Counter(names), "charge": charge}.items():
            excess[name] = excess.get(name, 0) + n * count
    odd = [f"{n:+g} {name}" for name, n in excess.items() if not isclose(n, 0, abs_tol=1e-9)]
    if odd:
        raise ValueError(
            f"the equation is not balanced: the {right} less the reactants leave {', '.join(odd)}"
        )


def have_the_same_bonds(first: Iterable[Structure], second: Iterable[Structure]) -> bool:
    """Whatever the order of the atoms, by Weisfeiler and Leman's refinement of their labels."""
    return _environments(first) == _environments(second)


def fragments_in_words(elements: Sequence[str], coords: Array) -> str:
    numbers = fragments(elements, coords)
    return " + ".join(formula(np.compress(numbers == n, elements)) for n in np.unique(numbers))


def _environments(structures: Iterable[Structure]) -> Counter[int]:
    found: Counter[int] = Counter()
    for elements, coords in structures:
        labels = list(map(hash, elements))
        neighbours = [np.flatnonzero(row) for row in bond_matrix(elements, coords)]
        for _ in range(6):  # bonds deep
            around = (sorted(labels[j] for j in each) for each in neighbours)
            labels = [hash((own, *others)) for own, others in zip(labels, around, strict=True)]
        found.update(labels)
    return found
