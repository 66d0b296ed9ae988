"""The `run` command."""

from __future__ import annotations

import argparse
import json
from statistics import fmean

from .._workflow.batch import batch
from .._workflow.method import check_basis, check_xc
from .._workflow.record import Job, Record
from .._xyz.reader import read_xyz
from .console import say, tell
from .deviation import deviation, mean_absolute
from .progress import Progress
from .table import Table

_COLUMNS = {
    "charge": (6, "d"),
    "spin": (4, "d"),
    "e_dft": (13, ".6f"),
    "e_core": (10, ".6f"),
    "e_tot": (13, ".6f"),
    "dipole": (7, ".3f"),
}


def run(args: argparse.Namespace) -> bool:
    """Whether every calculation converged."""
    molecules = [m for path in args.files for m in read_xyz(path, args.charge, args.spin)]
    check_xc(args.xc, molecules)
    check_basis(args.basis, molecules)

    n_references = sum(molecule.references.energy is not None for molecule in molecules)
    columns = _COLUMNS | ({"error": (8, ".2f")} if n_references else {})
    table = Table("name", (molecule.name for molecule in molecules), columns)
    jobs = [Job(molecule, args.xc, args.basis) for molecule in molecules]
    errors, all_converged = [], True
    with batch(jobs, Progress(), args.out, args.jobs, args.scheduler) as outcomes:
        if not args.json:
            units = "energies in hartree, dipoles in debye"
            say(f"{args.xc} / {args.basis}; {units}{', errors in kcal/mol' * bool(n_references)}")
            say(table.header)
        for job, (record, notes) in outcomes:
            error = deviation(record, "e_tot", job.molecule.references.energy)
            values = map((record | {"error": error}).get, columns)
            row = table.row(record["name"], values) + _mark(record)
            say(json.dumps(record) if args.json else row)
            for note in notes:
                tell(f"{record['name']}: {note}")
            all_converged &= record["converged"]
            if error is not None:
                errors.append(error)
    if errors:
        (tell if args.json else say)(
            f"e_tot - e_ref over {len(errors)} of {len(jobs)} molecules: "
            f"ME {fmean(errors):.2f}, MAE {mean_absolute(errors):.2f} kcal/mol"
        )
    return all_converged


def _mark(record: Record) -> str:
    if record["converged"]:
        return ""
    return "  FAILED" if record["e_dft"] is None else "  NOT CONVERGED"
