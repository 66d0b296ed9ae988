"""What a record answers, and so which job it can serve."""

import hashlib
from typing import Any

from ..._workflow.corrections import CORRECTIONS
from .record import Record, geometry

# Lines of 0.4.1 name no revision. Their energies by the paper's method are still this one's.
_REVISION_OF_0_4_1 = "39d63a638177"
_UNSTATED = "spin", None
_SWITCHES = "broken_symmetry", "harmonic", "transition_state", "conformers"


def question(record: Record) -> dict[str, Any]:
    """Whatever its name or temperature, and fitted or not."""
    is_of_0_4_1 = record.get("version") == "0.4.1"
    return {
        **{key: record[key] for key in ("xc", "basis", "charge")},
        "spin": None if record.get("spin_searched") else record["spin"],
        "geometry": record.get("smiles")
        or geometry(record, "start" if record.get("start") else "atoms"),
        "pseudopotentials": sorted(record.get("ecp") or []),
        "isotopes": record.get("isotopes") if "frequencies" in record or "zpe" in record else None,
        "--cores": sorted((record.get("cores") or {}).items()),
        "--optimize": bool(record.get("start") or record.get("smiles")),
        "--frequencies": "frequencies" in record,
        "--hessian-basis": record.get("chosen_hessian_basis"),
        "--zpe": "zpe" in record,
        **{flag(name): bool(record.get(name)) for name in _SWITCHES},
        **{flag(name): f"e_{name}" in record for name in CORRECTIONS},
        "revision": record.get("revision") or (_REVISION_OF_0_4_1 if is_of_0_4_1 else None),
    }


def fingerprint(record: Record) -> bytes:
    return hashlib.sha256(ascii(question(record)).encode()).digest()


def why_not(stored: Record, wanted: Record) -> str:
    """Why a line does not serve."""
    had, asked = question(stored), question(wanted)
    others = [key for key in asked if asked[key] != had[key]]
    if reasons := [key for key in others if key != "revision" and (key, asked[key]) != _UNSTATED]:
        return f"differs in {' and '.join(reasons)}"
    if "revision" in others:
        is_old = had["revision"] is None
        return "is from before version 0.4.1" if is_old else "is of another revision of the method"
    if others:
        return "is for one spin, and none was stated: state that one, to have it reused"
    return "is density-fitted" if stored["converged"] else "did not converge"


def flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"
