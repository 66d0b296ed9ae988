"""The molecules of the worked fit, and our results for them, each computed once.

Geometries and reference values are third-party, and are read in place. docs/errors.md says where
they come from. Beside the D4 fit's w4_17.xyz, the folder holds molecules_56.xyz with `e_ref`,
reactions.xyz, and reactions.csv with the columns set, reference (kcal/mol) and terms ("-1 A +2 B").
results.jsonl holds only our own numbers: remove a line to have it computed again.
"""

from __future__ import annotations

import json
import multiprocessing
import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import ase.io

import pyscf_chachiyo
from pyscf_chachiyo._app.batch.settings import build
from pyscf_chachiyo._app.xyz.molecule import Molecule
from pyscf_chachiyo._app.xyz.reader import read_xyz
from pyscf_chachiyo._solve.basis import default_basis

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT.parent / "shared" / "data"
RESULTS = Path(__file__).with_name("results.jsonl")

sys.path.append(str(ROOT / "examples"))
import fitted_meta_gga as model  # noqa: E402


def halves(data: Path) -> tuple[list[Molecule], list[Molecule]]:
    """W4-17's single-reference molecules, split as for the D4 fit: the fitted and the unseen."""
    frames = zip(
        read_xyz(str(data / "w4_17.xyz")), ase.io.read(data / "w4_17.xyz", ":"), strict=True
    )
    molecules = [molecule for molecule, atoms in frames if "multireference" not in atoms.info]
    return molecules[::2], molecules[1::2]


def xc_with(c_x: Sequence[float], c_c: Sequence[float]) -> str:
    return f"fitted_x(c={list(c_x)}), fitted_c(c={list(c_c)})"


def results(
    group: str, molecules: Sequence[Molecule], xc: str, jobs: int = 1
) -> list[dict[str, Any]]:
    """`e_tot` includes the core constants. The group "fit" also has `slopes`."""
    stored = _stored(group, xc)
    missing = [m for m in molecules if m.name not in stored]
    if missing:
        with multiprocessing.get_context("spawn").Pool(jobs) as pool:
            for result in pool.imap_unordered(
                partial(calculate, xc=xc, slopes=group == "fit"), missing
            ):
                with RESULTS.open("a") as file:
                    print(
                        json.dumps({"group": group, "xc": xc} | result, separators=",:"), file=file
                    )
    stored = _stored(group, xc)
    if failed := [m.name for m in molecules if not stored[m.name]["converged"]]:
        raise RuntimeError(f"not converged: {', '.join(failed)}")
    return [stored[m.name] for m in molecules]


def _stored(group: str, xc: str) -> dict[str, dict[str, Any]]:
    lines = map(json.loads, RESULTS.read_text().splitlines() if RESULTS.exists() else [])
    return {line["name"]: line for line in lines if (line["group"], line["xc"]) == (group, xc)}


def calculate(molecule: Molecule, xc: str, slopes: bool) -> dict[str, Any]:
    basis = default_basis((element for element, _ in molecule.atoms), molecule.charge)
    mol = build(molecule.atoms, basis, charge=molecule.charge, spin=molecule.spin)
    mf = pyscf_chachiyo.solve(mol, xc)
    result = {"name": molecule.name, "converged": bool(mf.converged)}
    result["e_tot"] = round(mf.e_tot + model.e_core(mol), 7)
    if mf.converged and slopes:
        terms = pyscf_chachiyo.parameter_gradient(mf).values()
        result["slopes"] = [round(x, 7) for term in terms for x in term["c"]]
    return result
