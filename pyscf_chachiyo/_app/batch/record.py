"""A job, and the record of its result: what `--json` prints and `--out` keeps."""

import hashlib
import math
import re
import reprlib
from collections.abc import Callable, Generator, Iterable
from contextlib import suppress
from dataclasses import dataclass
from statistics import fmean
from typing import Any, Protocol

from ... import __version__
from ..._postprocess.atomization import KCAL as KCAL
from ..._scf.basis import pseudopotentials
from ..xyz.molecule import Atom, Molecule

FORMAT = 1
IS_AN_ARRAY = "it opens a JSON array: each line must be one object, with no [ ] or commas"

Record = dict[str, Any]
Outcome = tuple[Record, list[str]]  # with what the user should be told about it
Finished = Generator[tuple[int, Outcome], None, None]  # jobs by their index, as they finish

_RESULTS = ("e_dft", "e_core", "e_tot", "dipole")
_OPTIONAL_RESULTS = ("e_disp", "s_squared", "homo", "lumo")  # a line of format 1 may lack them
_TYPES = {"name": str, "xc": str, "basis": str, "converged": bool, "charge": int, "spin": int}
_THERMAL = ("e_zpe", "enthalpy", "gibbs", "temperature", "symmetry_number")
# A record has these only if it is of that kind.
_KINDS = ("version", "isotopes", "start", "cores", "ecp", "broken_symmetry", "amplitude")
_KINDS_OF_HESSIAN = ("chosen_hessian_basis", "hessian_atoms")
_KINDS_OF_RESULT = ("frequencies", "zpe", "e_double_hybrid")  # null in one that failed


@dataclass(frozen=True)
class Job:
    molecule: Molecule
    xc: str
    basis: str
    zpe: bool = False  # the zero-point energy, in place of the total energy and the dipole
    exact: bool = False
    optimize: bool = False
    temperature: float | None = None  # in kelvin, if frequencies are asked for
    broken_symmetry: bool = False
    cores: tuple[tuple[str, int], ...] = ()  # of the molecule's elements, where not the paper's
    double_hybrid: bool = False
    hessian_basis: str | None = None
    log: str | None = None  # a file for PySCF's log

    def blank_record(self) -> Record:
        atoms = [[element, *position] for element, position in self.molecule.atoms]
        ecp = pseudopotentials(self.basis, (element for element, _ in self.molecule.atoms))
        vibrations = dict.fromkeys(
            ["frequencies", "hessian_basis", *_THERMAL, "formation_enthalpy"]
        )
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
            "version": __version__,
            **({"isotopes": list(self.molecule.isotopes)} if self.molecule.isotopes else {}),
            **({"start": atoms} if self.optimize else {}),
            **({"cores": dict(self.cores)} if self.cores else {}),
            **({"ecp": list(ecp)} if ecp else {}),
            **({"broken_symmetry": True} if self.broken_symmetry else {}),
            **(vibrations | {"temperature": self.temperature} if self.temperature else {}),
            **({"chosen_hessian_basis": self.hessian_basis} if self.hessian_basis else {}),
            **({"e_double_hybrid": None} if self.double_hybrid else {}),
            **({"zpe": None} if self.zpe else {}),
        }

    def failure(self, cause: str) -> Outcome:
        return self.blank_record(), [f"the calculation failed: {cause}"]


def question(record: Record) -> dict[str, Any]:
    """What a record answers, whatever its name or temperature, and fitted or not."""
    return {
        **{key: record[key] for key in ("xc", "basis", "charge", "spin")},
        "geometry": geometry(record, "start" if "start" in record else "atoms"),
        "pseudopotentials": sorted(record.get("ecp", [])),
        "isotopes": record.get("isotopes") if "frequencies" in record or "zpe" in record else None,
        "--cores": sorted(record.get("cores", {}).items()),
        "--optimize": "start" in record,
        "--frequencies": "frequencies" in record,
        "--broken-symmetry": bool(record.get("broken_symmetry")),
        "--hessian-basis": record.get("chosen_hessian_basis"),
        "--double-hybrid": "e_double_hybrid" in record,
        "--zpe": "zpe" in record,
    }


def fingerprint(record: Record) -> bytes:
    return hashlib.sha256(ascii(question(record)).encode()).digest()


def version_of(record: Record) -> tuple[int, ...]:
    """Lines have had one since 0.3.0."""
    return tuple(map(int, re.findall(r"\d+", record.get("version", "0"))[:3]))


def geometry(record: Record, field: str = "atoms") -> tuple[Atom, ...]:
    """Adding 0.0 turns -0 into 0, and refuses what is no number."""
    return tuple((element, (x + 0.0, y + 0.0, z + 0.0)) for element, x, y, z in record[field])


def as_record(value: Any) -> Record:
    """Parsed JSON as a record, with every number that it promises. Else ValueError says why not."""
    if isinstance(value, list):
        raise ValueError(f"not a result of pyscf-chachiyo, as {IS_AN_ARRAY}")
    if not isinstance(value, dict) or "format" not in value:
        raise ValueError("not a result of pyscf-chachiyo")
    # A table, as in pandas, makes 0.0 of 0, and fills in null for a field that only others have.
    record = {
        key: _whole(x) if key in ("format", "charge", "spin") else x for key, x in value.items()
    }
    for key in *_KINDS, *_KINDS_OF_HESSIAN, *(_KINDS_OF_RESULT if record.get("converged") else ()):
        if record.get(key) is None:
            record.pop(key, None)
    if isinstance(record.get("cores"), dict):
        record["cores"] = {element: _whole(n) for element, n in record["cores"].items()}
    if isinstance(record.get("isotopes"), list):
        record["isotopes"] = list(map(_whole, record["isotopes"]))
    if type(record["format"]) is int and record["format"] > FORMAT:
        raise ValueError(
            f"format {record['format']} is newer than this version of pyscf-chachiyo reads"
        )

    promised = ["zpe"] if "zpe" in record else ["e_dft", "e_tot", "dipole"]
    promised += _THERMAL if "frequencies" in record else ()
    promised += ["e_double_hybrid", "amplitude", "s_squared"] if "e_double_hybrid" in record else []
    checks: dict[str, Callable[[Any], object]] = {
        "format": lambda x: x == FORMAT,
        **{key: lambda x, kind=kind: type(x) is kind for key, kind in _TYPES.items()},
        **dict.fromkeys(_RESULTS, _is_null_or_finite),
        "atoms": lambda _: geometry(record),
    }
    of_kinds: dict[str, Callable[[Any], object]] = {
        "version": lambda _: version_of(record),
        "isotopes": lambda x: len(x) == len(record["atoms"]),
        "start": lambda _: geometry(record, "start"),
        "hessian_atoms": lambda x: len(geometry(record, "hessian_atoms")) == len(record["atoms"]),
        **dict.fromkeys(("homo", "lumo", "formation_enthalpy"), _is_null_or_finite),
        "cores": lambda x: isinstance(x, dict),
        "ecp": lambda x: isinstance(x, list) and all(isinstance(e, str) for e in x),
        "frequencies": lambda x: x is None or all(0 < each < math.inf for each in x),
    }
    checks |= {key: check for key, check in of_kinds.items() if key in record}
    checks |= dict.fromkeys(promised if record.get("converged") else [], math.isfinite)
    for key, check in checks.items():
        with suppress(KeyError, TypeError, ValueError, OverflowError):
            if check(record[key]):
                continue
        fault = f"is {reprlib.repr(record[key])}" if key in record else "is missing"
        raise ValueError(f"not a result of pyscf-chachiyo, as its {key!r} {fault}")
    return record


def _whole(number: Any) -> Any:
    return int(number) if isinstance(number, float) and number.is_integer() else number


def _is_null_or_finite(number: Any) -> bool:
    return number is None or math.isfinite(number)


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
