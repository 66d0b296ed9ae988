"""What a file can state of a charge, a spin, a unit or a cell, and in which words.

Every source yields statements, each with a weight, and `settle` reconciles them. Where text can
mean several things, a table of rules gives the weight.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from difflib import get_close_matches
from enum import Enum
from functools import lru_cache
from typing import Any, Generic, NamedTuple, TypeVar

from .molecule import InputError
from .text import CommentError, quoted

Case = TypeVar("Case")
Meaning = TypeVar("Meaning")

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


class Vocabulary(Generic[Meaning]):
    """Spellings by their meaning. A new spelling is one more word in a table below.

    Case is free, and a space also stands for "_", "-" or nothing: "net charge" is NetCharge.
    """

    def __init__(self, table: dict[Meaning, str]) -> None:
        pairs = [(word, meaning) for meaning, words in table.items() for word in words.split(", ")]
        self._meanings = {_squeezed(word): meaning for word, meaning in pairs}
        self.pattern = _any_of(word for word, _ in pairs)
        self._regex = re.compile(rf"(?<![^\W_]){self.pattern}(?![^\W\d_])", re.IGNORECASE)
        self._occurs_in = lru_cache(self._regex.search)

    def find(self, text: str) -> Iterator[re.Match[str]]:
        return self._regex.finditer(text) if self._occurs_in(_skeleton(text)) else iter(())

    def get(self, spelling: str) -> Meaning | None:
        return self._meanings.get(_squeezed(spelling))

    def closest(self, typed: str) -> Meaning | None:
        """Allowing for a slip in a word of four letters or more, after its first."""
        typed = _squeezed(typed)
        known = (word for word in self._meanings if len(word) > 3 and word[0] == typed[0])
        (match,) = get_close_matches(typed, list(known), 1, cutoff=0.75) or [typed]
        return self._meanings.get(typed) or self._meanings.get(match)


_LONG_NUMBER = re.compile(r"\d\d+")
_JOINTS = str.maketrans("", "", " \t_(-")


@lru_cache
def _skeleton(text: str) -> str:
    """The comments of a long trajectory differ in their numbers only."""
    return _LONG_NUMBER.sub("0", text)


def _squeezed(spelling: str) -> str:
    return spelling.casefold().translate(_JOINTS)


def _any_of(spellings: Iterable[str]) -> str:
    longest_first = sorted(spellings, key=len, reverse=True)
    words = (r"[ \t_(-]{0,2}".join(map(re.escape, text.split())) for text in longest_first)
    return f"(?:{'|'.join(words)})"


# Keys, as in `charge=-1`, `"charge": -1` and `charge -1`.
KEYS = Vocabulary({
    "charge": "charge, chrg, chg, crg, charg, icharg, icharge, total charge, tot charge, "
              "net charge, formal charge, molecular charge, molecule charge, mol charge, "
              "system charge, overall charge, charge total, charge state, qtot, q total, total q",
    "multiplicity": "multiplicity, mult, multip, multipl, spin multiplicity, "
                    "spin mult, molecular multiplicity, mol multiplicity, total multiplicity, "
                    "multiplicity 2s+1, spin multiplicity 2s+1, spin 2s+1, 2s+1, 2s + 1, 2*s+1",
    "unpaired": "unpaired, unpaired electrons, unpaired electron, n unpaired, num unpaired, "
                "n unpaired electrons, num unpaired electrons, nopen, nupdown, spin 2s, "
                "unpaired e, radical electrons, num radical electrons",
    "spin": "spin, total spin, net spin, spin state, mol spin",  # S, 2S or 2S + 1
    "unit": "unit, units",
    "length unit": "length unit, length units, unit length, units length, distance unit, "
                   "distance units, coord unit, coord units, coordinate unit, coordinate units, "
                   "position unit, position units, pos unit, pos units, xyz unit, xyz units, "
                   "geometry unit, geometry units, input units",
    "e_ref": "e_ref",
    "dipole_ref": "dipole_ref",
    "zpe_ref": "zpe_ref",
})  # fmt: skip

# Keys that also mean other things, and count only with a value that suits.
SHORT_KEYS = Vocabulary({
    "charge": "q, c, charged",
    "multiplicity": "m, mul, multi",
    "unpaired": "uhf, nuhf, 2s, ms2",
    "spin": "s, sz, ms",
    "moment": "magmom, total magmom, magnetic moment, total magnetization, tot magnetization, "
              "magnetization, total magnetic moment, spin polarization, spinpol",
    "electrons": "nelec, nelectron, n electrons, num electrons",
})  # fmt: skip

# Keys that are not read, but get a note. The long ones stand for their misspellings too.
LOOSE_KEYS = Vocabulary({
    "charge": "q, z, c, ch, cha, qq, net, charge, chrg, total charge, net charge, formal charge, "
              "ladung, carga, carica",
    "multiplicity": "m, mp, mlt, sm, mult, multiplicity, spin multiplicity",
    "unpaired": "2s, unpaired, unpaired electrons",
    "spin": "s, spin",
})  # fmt: skip
LOOKALIKES = Vocabulary({  # of those keys
    True: "change, changes, charges, charged, charger, melt, must, multi, multiple, span, spins, "
          "spine, spring, skin, unpack",
})  # fmt: skip

# Words before a key that show it not to be the molecule's.
QUALIFIERS = Vocabulary({
    "of an atom": "mulliken, lowdin, loewdin, hirshfeld, bader, natural, nbo, npa, esp, resp, "
                  "cm5, partial, atomic, nuclear, effective",
    "if joined": "core, point, background, fragment, frag, monomer, ligand, metal, max, min, "
                 "mean, delta",  # ligand_charge=, but a "ligand charge=-1" may be all there is
})  # fmt: skip

# Words for values. Alone they are hints, and after a key they are its value.
CHARGE_WORDS = Vocabulary({
    range(0, 1): "neutral, uncharged",
    range(-99, 0): "anion, anionic, negative ion, negatively charged",
    range(1, 100): "cation, cationic, positive ion, positively charged",
    range(-1, 0): "monoanion",
    range(1, 2): "monocation",
    range(-2, -1): "dianion, dianionic",
    range(2, 3): "dication, dicationic",
    range(-3, -2): "trianion",
    range(3, 4): "trication",
})  # fmt: skip
SPIN_WORDS = Vocabulary({
    range(0, 1): "singlet, closed shell",
    range(1, 2): "doublet",
    range(2, 3): "triplet",
    range(3, 4): "quartet, quadruplet",
    range(4, 5): "quintet, quintuplet",
    range(5, 6): "sextet, sextuplet",
    range(6, 7): "septet, heptet",
    range(1, 100): "radical",
    range(2, 100): "high spin",
})  # fmt: skip
NUMBER_WORDS = Vocabulary({0: "zero", 1: "one", 2: "two", 3: "three", 4: "four", 5: "five"})
NOTHING = Vocabulary({True: "none, null, false, restricted, unrestricted, polarized, unpolarized"})

UNITS = Vocabulary({
    "angstrom": "angstrom, angstroms, angstroem, angstroems, ångström, ångströms, ångstrom, "
                "angström, angs, ang, å",
    "bohr": "bohr, bohrs, bohr radii, bohr radius",
    "atomic": "a.u., a.u, a. u., au, atomic unit, atomic units, a0, a 0",  # bohr, if of a length
    "other": "nm, nanometer, nanometers, nanometre, nanometres, pm, picometer, picometers, "
             "picometre, picometres, fractional",
    "no length": "hartree, hartrees, eh, ha, ev, kcal, kcal/mol, kj, kj/mol, ry, debye, "
                 "bohr magneton, bohr magnetons",
})  # fmt: skip

# What a unit may belong to, as in "coordinates in a.u." and "energy in a.u.".
SUBJECTS = Vocabulary({
    "coordinates": "coordinates, coordinate, coords, coord, positions, position, pos, geometry, "
                   "geom, structure, xyz, cartesian, cartesians, x centroid, lengths, distances, "
                   "all, everything",
    "distance": "r, re, d, bond, bond length, bond lengths, length, distance, dist, separation",
    "other": "e, energy, energies, etot, epot, ekin, scf, hf, zpe, zpve, enthalpy, gap, homo, "
             "lumo, dipole, dipoles, moment, polarizability, force, forces, gradient, gradients, "
             "grad, gnorm, velocity, velocities, field, charges, mass, masses, t, dt, time, "
             "timestep, wavelength, wavelengths, lambda, frequency, frequencies, cell",
})  # fmt: skip

CELLS = Vocabulary({
    "cell": "lattice, lattice vector, lattice vectors, lattice parameters, lattice constant, "
            "cell, unit cell, super cell, cell vectors, cell parameters, cell params, cellpar, "
            "cell size, cell lengths, cell matrix, celldm, alat, abc, cryst1, box, box size, "
            "box length, box lengths, box vectors, box dimensions, tv",
    "pbc": "pbc, periodic, periodicity",
})  # fmt: skip
CELL_ROWS = Vocabulary({True: "tv, vec, vector, lattice, lattice vector, cell, periodic"})

# Columns of extended XYZ, whose sums count.
COLUMNS = Vocabulary({
    "charge": "initial charges, initial charge, formal charges, formal charge, charges, charge, "
              "q, partial charges, mulliken charges, mulliken",
    "spin": "initial magmoms, initial magmom, initial magnetic moments, magmoms, magmom, "
            "magnetic moments, magnetic moment",
})  # fmt: skip
