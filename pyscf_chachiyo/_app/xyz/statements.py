"""What a file can state of a charge, a spin, a unit or a cell.

Every source yields statements, each with a weight, and `settle` reconciles them. Where text can
mean several things, a table of rules gives the weight.
"""

from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass
from enum import Enum
from typing import Any, Generic, NamedTuple, TypeVar

from .molecule import InputError
from .text import CommentError, quoted

Case = TypeVar("Case")

PERIODIC = "the frame is a periodic cell, and run takes molecules only"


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


@dataclass(frozen=True)
class Rule(Generic[Case]):
    """A row of a table of guesses. The first row that applies decides."""

    example: str  # a comment on O2 that this row decides; the tests run each
    weight: Weight | None  # None: the text means something else, and is passed over
    applies: Callable[[Case], object] = lambda _: True


def weigh(rules: Iterable[Rule[Case]], case: Case) -> Weight | None:
    return next(rule.weight for rule in rules if rule.applies(case))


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
