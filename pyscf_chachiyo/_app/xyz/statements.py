"""What the sources say of a charge, a spin or a unit, and how they are reconciled."""

from collections.abc import Collection, Iterable
from enum import Enum
from typing import Any, NamedTuple

from .molecule import InputError
from .text import quoted


class Weight(Enum):
    FIRM = "is read"
    DOUBT = "stops the run with a question, unless another source answers it"
    HINT = "gets a note, unless it agrees with what is used"


FIRM, DOUBT, HINT = Weight.FIRM, Weight.DOUBT, Weight.HINT

ANY = {"charge": range(-999, 999), "spin": range(999), "unit": ("angstrom", "bohr")}

_REMEDIES = {
    "charge": "write charge= in the comment line, or give --charge",
    "spin": "write multiplicity= in the comment line, or give --multiplicity",
    "unit": "write units=angstrom or units=bohr in the comment line, or give --units",
}


class Statement(NamedTuple):
    quantity: str  # "charge", "spin" as unpaired electrons, or "unit"
    readings: Collection[Any]  # the values that it may mean: one if firm, none if it is broken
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
    for s in [] if firm and firm.origin.startswith("--") else said:
        if firm and s.readings and value not in s.readings:
            raise InputError(f"two values for {quantity}: {firm} and {s}. Mend one")
        if not s.readings or not (firm or tuple(s.readings) == (default,)):
            doubt = s.doubt or f"does {s} give the {quantity}?"
            raise InputError(f"{doubt} To go on, {_REMEDIES[quantity]}")
    return value, firm.origin if firm else "default"


def unheeded(statements: Iterable[Statement], stated: dict[str, Any]) -> list[str]:
    """Notes on what was not read. A spin of None is yet to be found."""
    notes = {
        s.quantity: f"{s} hints at a {s.quantity} that is not used: {_REMEDIES[s.quantity]}"
        for s in statements
        if (s.weight is HINT or stated[s.quantity] is None) and stated[s.quantity] not in s.readings
    }
    return list(notes.values())
