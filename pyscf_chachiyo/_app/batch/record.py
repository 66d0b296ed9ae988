"""A job, and the record of its result: what `--json` prints and `--out` keeps."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Generator, Iterable
from dataclasses import dataclass
from statistics import fmean
from typing import Any, Protocol

from ..xyz.molecule import Atom, Molecule

FORMAT = 1

Record = dict[str, Any]
Outcome = tuple[Record, list[str]]  # with what the user should be told about it
Finished = Generator[tuple[int, Outcome], None, None]  # jobs by their index, as they finish

_RESULTS = ("e_dft", "e_core", "e_tot", "dipole")
_OPTIONAL_RESULTS = ("e_disp", "s_squared", "homo", "lumo")  # a line of format 1 may lack them
_TYPES = {"name": str, "xc": str, "basis": str, "converged": bool, "charge": int, "spin": int}

KCAL = 627.509474  # kcal/mol in a hartree


@dataclass(frozen=True)
class Job:
    molecule: Molecule
    xc: str
    basis: str
    zpe: bool = False  # the zero-point energy, in place of the total energy and the dipole
    exact: bool = False
    optimize: bool = False
    cores: tuple[tuple[str, int], ...] = ()  # of the molecule's elements, where not the paper's
    log: str | None = None  # a file for PySCF's log

    def blank_record(self) -> Record:
        atoms = [[element, *position] for element, position in self.molecule.atoms]
        return {
            "format": FORMAT,
            "name": self.molecule.name,
            "xc": self.xc,
            "basis": self.basis,
            "converged": False,
            **dict.fromkeys(_RESULTS),
            "charge": self.molecule.charge,
            "spin": self.molecule.spin,
            "atoms": atoms,
            "fitted": False,
            **dict.fromkeys(_OPTIONAL_RESULTS),
            **({"start": atoms} if self.optimize else {}),
            **({"cores": dict(self.cores)} if self.cores else {}),
            **({"zpe": None} if self.zpe else {}),
        }

    def failure(self, cause: str) -> Outcome:
        return self.blank_record(), [f"the calculation failed: {cause}"]


def fingerprint(record: Record) -> bytes:
    """Equal for two records that answer the same question, whatever their names, fitted or not."""
    atoms = geometry(record, "start" if "start" in record else "atoms")
    settings = [record[key] for key in ("xc", "basis", "charge", "spin")]
    kind = "zpe" in record, "start" in record, sorted(record.get("cores", {}).items())
    return hashlib.sha256(ascii((settings, atoms, kind)).encode()).digest()


def is_fitted(record: Record) -> bool:
    return bool(record.get("fitted"))


def geometry(record: Record, field: str = "atoms") -> tuple[Atom, ...]:
    """Adding 0.0 turns -0 into 0, and refuses what is no number."""
    return tuple((element, (x + 0.0, y + 0.0, z + 0.0)) for element, x, y, z in record[field])


def is_record(value: Any) -> bool:
    """Whether parsed JSON is a record of ours, with every number that it promises."""
    try:
        fingerprint(value)
        geometry(value)
        promised = ["zpe"] if "zpe" in value else ["e_dft", "e_tot", "dipole"]
        return (
            value["format"] == FORMAT
            and all(type(value[key]) is kind for key, kind in _TYPES.items())
            and all(value[key] is None or math.isfinite(value[key]) for key in _RESULTS)
            and (not value["converged"] or all(math.isfinite(value[key]) for key in promised))
        )
    except (AttributeError, KeyError, TypeError, ValueError, OverflowError):
        return False


class Watcher(Protocol):
    """Whoever shows a run's progress, as nothing in this folder prints."""

    def tell(self, message: str) -> None:
        """A remark for the user."""

    def begin(self, n_calculations: int) -> None: ...

    def doing(self, activity: str) -> None:
        """What a calculation is at, such as its SCF cycle."""

    def advance(self) -> None:
        """One more calculation has finished."""

    def close(self) -> None: ...


def deviation(record: Record, field: str, reference: float | None) -> float | None:
    """In kcal/mol or debye. A calculation that did not converge has none."""
    if reference is None or not record["converged"]:
        return None
    return (record[field] - reference) * (1 if field == "dipole" else KCAL)


def mean_absolute(errors: Iterable[float]) -> float:
    return fmean(map(abs, errors))
