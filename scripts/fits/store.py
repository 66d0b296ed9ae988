"""Our own results for the sets, each computed once and kept as a line in results/.

A run can be stopped and resumed, and a line that is removed is computed again. FIT_JOBS is the
number of processes, which should have one thread each.
"""

from __future__ import annotations

import json
import multiprocessing
import os
from collections.abc import Callable, Iterable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import pyscf_chachiyo
from pyscf_chachiyo._postprocess.core_correction import covered_cores
from pyscf_chachiyo._scf.basis import default_basis

FOLDER = Path(__file__).with_name("results")

Result = dict[str, Any]


def results(table: str, species: Iterable[Any], calculate: Callable[[Any], Result]) -> dict:
    """By each species, or by anything else that has a `key`."""
    file, species = FOLDER / f"{table}.jsonl", list(species)
    stored = _read(file)
    if missing := [each for each in species if each.key not in stored]:
        with multiprocessing.get_context("spawn").Pool(int(os.environ.get("FIT_JOBS", 1))) as pool:
            for result in pool.imap_unordered(partial(_keyed, calculate), missing):
                with file.open("a") as lines:
                    print(json.dumps(result, separators=",:"), file=lines)
        stored = _read(file)
    return {each: stored[each.key] for each in species}


def corrected_total(species: Any) -> Result:
    """As `run` gives it."""
    mf = solved(in_default_basis(species))
    return {"e_tot": round(pyscf_chachiyo.core_correction(mf, covered_cores(mf.mol, {})).e_tot, 8)}


def totals(species: Iterable[Any]) -> dict[Any, float]:
    return {
        s: result["e_tot"] for s, result in results("chachiyo", species, corrected_total).items()
    }


def in_default_basis(species: Any) -> Any:
    return species.mole(default_basis(species.elements, species.charge))


def solved(mol: Any, xc: str = "chachiyo") -> Any:
    mf = pyscf_chachiyo.solve(mol, xc)
    if not mf.converged:
        raise RuntimeError(f"the SCF of {mol.elements} did not converge")
    return mf


def geometry_and_hessian(structure: Any) -> Result:
    """All that the gas's terms need, so that they can be changed without a new optimisation."""
    found = structure.vibrations
    return {
        "coords": structure.mf.mol.atom_coords().round(5).tolist(),
        "hessian_coords": found.coords.round(5).tolist(),
        "hessian": found.hessian[np.tril_indices(len(found.hessian))].round(6).tolist(),
        "conformers": np.round(structure.conformers[1] if structure.conformers else [], 7).tolist(),
    }


def _keyed(calculate: Callable[[Any], Result], species: Any) -> Result:
    return {"key": species.key} | calculate(species)


def _read(file: Path) -> dict[str, Result]:
    lines = map(json.loads, file.read_text().splitlines() if file.exists() else [])
    return {line["key"]: line for line in lines}
