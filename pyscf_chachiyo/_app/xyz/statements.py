"""What is said of a charge, a spin or a unit, and the one rule that settles it."""

from __future__ import annotations

from collections.abc import Collection, Iterable
from enum import Enum
from typing import Any, NamedTuple

from .molecule import InputError
from .text import CommentError, quoted


class Weight(Enum):
    FIRM = "is read"
    DOUBT = "stops the run with a question, unless another source answers it"
    HINT = "gets a note if it contradicts what is used"


FIRM, DOUBT, HINT = Weight.FIRM, Weight.DOUBT, Weight.HINT

_REMEDIES = {
    "charge": "write charge= in the comment line, or give --charge",
    "spin": "write multiplicity= in the comment line, or give --multiplicity",
    "unit": "write units=angstrom or units=bohr in the comment line, or give --units",
}


class Statement(NamedTuple):
    quantity: str  # "charge", "spin" as unpaired electrons, or "unit"
    readings: Collection[Any]  # the values that it may mean: one if firm, none if unreadable
    weight: Weight
    text: str  # as it was written
    doubt: str = ""  # what is asked
    origin: str = "comment"

    def __str__(self) -> str:
        return f"{quoted(self.text)} ({self.origin})"


def settle(quantity: str, statements: Iterable[Statement], default: Any) -> tuple[Any, str]:
    """The value and its origin. A flag wins, and the other sources must agree."""
    said = [s for s in statements if s.quantity == quantity and s.weight is not HINT]
    firm = next((s for s in said if s.weight is FIRM), None)  # flags come first
    (value,) = firm.readings if firm else (default,)
    for statement in [] if firm and firm.origin.startswith("--") else said:
        error = CommentError if statement.origin == "comment" else InputError
        if firm and statement.readings and value not in statement.readings:
            raise error(
                f"two values for {quantity}: {firm} and {statement}. Mend one, or give a flag"
            )
        if not statement.readings or not (firm or tuple(statement.readings) == (default,)):
            doubt = statement.doubt or f"does {statement} give the {quantity}?"
            remedy = (
                _REMEDIES[quantity] if statement.readings else f"mend it, or give {_flag(quantity)}"
            )
            raise error(f"{doubt} To go on, {remedy}")
    return value, firm.origin if firm else "default"


def contradictions(statements: Iterable[Statement], used: dict[str, Any]) -> list[str]:
    notes = {
        s.quantity: f"{s} hints at another {s.quantity} than {used[s.quantity]}, which is used"
        for s in statements
        if s.weight is HINT and used[s.quantity] not in s.readings
    }
    return list(notes.values())


def _flag(quantity: str) -> str:
    return _REMEDIES[quantity].split()[-1]
