"""A chemical equation as people type it."""

import re
from collections.abc import Collection, Iterator
from itertools import islice

from ..xyz.molecule import InputError

Side = list[tuple[float, str]]  # coefficients and species

_LONGEST = 2000  # characters
_ARROWS = r"<=+>|<-+>|-+>|=+>|[→⟶⇌⇄↔]"
_COEFFICIENT = re.compile(r"(\d+/\d+|\d*\.\d+|\d+|½)\s*[*×]?\s*")  # noqa: RUF001


def read_equation(text: str, names: Collection[str] | None) -> list[Side]:
    """Its two sides, and any transition state between them. Without `names` it has SMILES."""
    if len(text) > _LONGEST:
        raise InputError(f"the equation has over {_LONGEST} characters")
    # In a SMILES string, = is a double bond.
    sides = re.split(rf"{_ARROWS}|" + (r"(?<=\s)=(?=\s)" if names is None else "="), text)
    if len(sides) not in (2, 3) or not all(map(str.strip, sides)):
        raise InputError(
            f"{text!r} is no equation. Write A + 2 B -> C, or with a transition state A -> TS -> C"
        )
    return [_smiles(side) if names is None else _named(side.strip(), names) for side in sides]


def _smiles(side: str) -> Side:
    """A charge stands in brackets, and no string begins with a digit."""
    terms = (term.strip() for term in re.split(r"\+(?![^\[]*\])", side))
    return [[*_readings(term)][-1] for term in terms]


def _named(side: str, names: Collection[str]) -> Side:
    """A name may hold a plus or begin with a digit, so only the known names tell the terms."""
    found = list(islice(_sums(side, names), 2))
    if len(found) > 1:
        both = " or as ".join(" + ".join(f"{n:g} {name!r}" for n, name in each) for each in found)
        raise InputError(f"{side!r} may be read as {both}: put spaces around each + and number")
    if not found:
        terms = re.split(r"\s+\+\s+", side)
        lacking = next((term for term in terms if not any(_sums(term, names))), side)
        raise InputError(
            f"no frame of the files is named {[*_readings(lacking)][-1][1]!r}. For SMILES "
            "strings, give --smiles"
        )
    return found[0]


def _sums(text: str, names: Collection[str]) -> Iterator[Side]:
    for n, rest in _readings(text):
        for name in filter(rest.startswith, names):
            if not (after := rest.removeprefix(name)):
                yield [(n, name)]
            elif plus := re.match(r"\s*\+\s*", after):
                yield from ([(n, name), *more] for more in _sums(after[plus.end() :], names))


def _readings(term: str) -> Iterator[tuple[float, str]]:
    """Without a coefficient, and with any that it begins with."""
    yield 1, term
    if found := _COEFFICIENT.match(term):
        top, _, bottom = found[1].replace("½", "1/2").partition("/")
        if not (float(top) and float(bottom or 1)):
            raise InputError(f"{found[1]} is no coefficient")
        yield float(top) / float(bottom or 1), term[found.end() :]
