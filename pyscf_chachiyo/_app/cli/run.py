"""The `run` command."""

from __future__ import annotations

import argparse
import json
from collections.abc import Sequence
from importlib import import_module
from statistics import fmean

from ..._solve.basis import default_basis
from ..._solve.optimize import ROOM_TEMPERATURE
from ..batch.calculation import with_logs
from ..batch.checks import check_basis, check_cores, check_xc, cores_of, isotope_masses
from ..batch.notes import dispersion_advice, on_method
from ..batch.record import Job, Record, deviation, mean_absolute
from ..batch.runner import batch
from ..xyz.molecule import Flags, InputError
from .dry_run import dry_run
from .save_xyz import geometry_saver
from .terminal import Progress, Table, read_molecules, say, tell

_COLUMNS = {
    "charge": (6, "d"),
    "spin": (4, "d"),
    "e_dft": (13, ".6f"),
    "e_core": (10, ".6f"),
    "e_tot": (13, ".6f"),
    "dipole": (7, ".3f"),
}
_OTHER_FUNCTIONAL = "not corrected: the core correction needs"
_THERMAL_COLUMNS = {"e_zpe": (9, ".6f"), "enthalpy": (13, ".6f"), "gibbs": (13, ".6f")}


def run(args: argparse.Namespace) -> bool:
    """Whether every calculation converged."""
    flags = Flags(args.charge, args.spin, args.multiplicity, args.units)
    molecules = read_molecules(args.files, flags)
    check_xc(args.xc, molecules)
    if args.basis is not None:
        check_basis(args.basis, molecules)
    if args.temperature and not args.frequencies:
        raise InputError("--temperature goes with --frequencies")
    for molecule in molecules if args.frequencies else ():
        isotope_masses(molecule)
    cores = dict(args.cores)
    if len(cores) < len(set(args.cores)):
        raise InputError("--cores gives two sizes for one element")
    check_cores(cores)
    jobs = [
        Job(
            molecule,
            args.xc,
            args.basis or default_basis((e for e, _ in molecule.atoms), molecule.charge),
            exact=args.exact,
            optimize=args.optimize or args.frequencies,
            temperature=(args.temperature or ROOM_TEMPERATURE) if args.frequencies else None,
            broken_symmetry=args.broken_symmetry and not molecule.spin,
            cores=cores_of(molecule, cores),
        )
        for molecule in molecules
    ]
    if args.dry_run:
        dry_run(jobs, args.json)
        return True
    if (args.optimize or args.frequencies) and args.scheduler is None:
        import_module("geometric")  # a missing extra must show before any calculation
    return _compute(with_logs(jobs, args.log) if args.log is not None else jobs, args)


def _compute(jobs: Sequence[Job], args: argparse.Namespace) -> bool:
    molecules = [job.molecule for job in jobs]
    save = geometry_saver(args.save_xyz, in_use=[*args.files, args.out or ""])
    n_references = sum(molecule.references.energy is not None for molecule in molecules)
    bases, temperature = {job.basis for job in jobs}, jobs[0].temperature
    columns = _COLUMNS | (_THERMAL_COLUMNS if temperature else {})
    columns |= {"s_squared": (9, ".3f")} if args.broken_symmetry else {}
    columns |= {"error": (8, ".2f")} if n_references else {}
    columns |= {"basis": (max(map(len, bases)), "s")} if len(bases) > 1 else {}
    table = Table("name", (molecule.name for molecule in molecules), columns)
    errors, all_converged, told = [], True, set()
    with batch(jobs, Progress(), args.out, args.jobs, args.scheduler) as outcomes:
        if advice := dispersion_advice(args.xc, molecules):
            tell(advice)
        if not args.json:
            units = "energies in hartree, dipoles in debye"
            units += ", errors in kcal/mol" * bool(n_references)
            units += f"; the ideal gas at {temperature:g} K and 1 atm" if temperature else ""
            say(f"{args.xc} / {', '.join(sorted(bases))}; {units}")
            say(table.header)
        for job, (record, notes) in outcomes:
            save(job.molecule, record)
            error = deviation(record, "e_tot", job.molecule.references.energy)
            values = map((record | {"error": error}).get, columns)
            row = table.row(record["name"], values) + _mark(record)
            say(json.dumps(record) if args.json else row)
            for note in dict.fromkeys([*notes, *on_method(job, record)]):
                if note not in told:
                    tell(f"{record['name']}: {note}")
                if note.startswith(_OTHER_FUNCTIONAL):  # which holds for the whole run
                    told.add(note)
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
