"""The `run` command."""

import argparse
import json
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from statistics import fmean

from ..._geometry.optimize import ROOM_TEMPERATURE
from ..._postprocess.double_hybrid import BASIS
from ..._scf.basis import default_basis
from ..batch import checks
from ..batch.calculation import planned, with_logs
from ..batch.notes import OfTheRun, advice_on_method, on_method
from ..batch.record import KCAL, Job, Record, deviation, mean_absolute
from ..batch.runner import batch
from ..xyz.molecule import Flags, InputError, isotope_masses
from .dry_run import dry_run
from .save_xyz import geometry_saver
from .terminal import Progress, Table, read_molecules, say, tell

_COLUMNS = {
    "charge": (6, "d"),
    "spin": (4, "d"),
    "e_dft": (13, ".6f"),
    "e_core": (10, ".6f"),
    "e_double_hybrid": (15, ".6f"),
    "e_tot": (13, ".6f"),
    "dipole": (7, ".3f"),
}
_THERMAL_COLUMNS = {"e_zpe": (9, ".6f"), "enthalpy": (13, ".6f"), "gibbs": (13, ".6f")}


def run(args: argparse.Namespace) -> bool:
    """Whether every calculation converged."""
    flags = Flags(args.charge, args.spin, args.multiplicity, args.units)
    molecules = read_molecules(args.files, flags)
    checks.check_xc(args.xc, molecules)
    if args.basis is not None:
        checks.check_basis(args.basis, molecules)
    for flag, value in ("--temperature", args.temperature), ("--hessian-basis", args.hessian_basis):
        if value is not None and not args.frequencies:
            raise InputError(f"{flag} goes with --frequencies")
    if args.hessian_basis is not None:
        checks.check_basis(args.hessian_basis, molecules, "--hessian-basis")
    for molecule in molecules if args.frequencies else ():
        isotope_masses(molecule)
    cores = dict(args.cores)
    if len(cores) < len(set(args.cores)):
        raise InputError("--cores gives two sizes for one element")
    checks.check_cores(cores)
    if args.double_hybrid:
        checks.check_double_hybrid(args.xc, args.basis, cores)
    basis = BASIS if args.double_hybrid else args.basis
    jobs = [
        Job(
            molecule,
            args.xc,
            basis or default_basis((e for e, _ in molecule.atoms), molecule.charge),
            exact=args.exact,
            optimize=args.optimize or args.frequencies,
            temperature=(args.temperature or ROOM_TEMPERATURE) if args.frequencies else None,
            broken_symmetry=args.broken_symmetry and not molecule.spin,
            cores=checks.cores_of(molecule, cores),
            double_hybrid=args.double_hybrid,
            hessian_basis=args.hessian_basis,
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
    bases = {job.basis for job in jobs}
    columns = _COLUMNS | (_THERMAL_COLUMNS if args.frequencies else {})
    columns |= {"formation_enthalpy": (18, ".2f")} if args.frequencies else {}
    del columns["e_core" if args.double_hybrid else "e_double_hybrid"]
    columns |= {"s_squared": (9, ".3f")} if args.broken_symmetry else {}
    columns |= {"error": (8, ".2f")} if n_references else {}
    columns |= {"basis": (max(map(len, bases)), "s")} if len(bases) > 1 else {}
    table = Table("name", (molecule.name for molecule in molecules), columns)
    errors, all_converged, told = [], True, set()
    with batch(jobs, Progress(), args.out, args.jobs, args.scheduler) as outcomes:
        if not args.double_hybrid and (advice := advice_on_method(args.xc, molecules)):
            tell(advice)
        if not args.json:
            say(_heading(jobs, has_errors=bool(n_references)))
            say(table.header)
        for job, (record, notes) in outcomes:
            save(job.molecule, record)
            error = deviation(record, "e_tot", job.molecule.references.energy)
            formation = record.get("formation_enthalpy")
            in_kcal = {"error": error, "formation_enthalpy": formation and formation * KCAL}
            values = map((record | in_kcal).get, columns)
            row = table.row(record["name"], values) + _mark(record)
            say(json.dumps(record) if args.json else row)
            for note in dict.fromkeys([*notes, *on_method(job, record)]):
                if note not in told:
                    tell(f"{record['name']}: {note}")
                if isinstance(note, OfTheRun):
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


def _heading(jobs: Sequence[Job], has_errors: bool) -> str:
    first, bases = jobs[0], ", ".join(sorted({job.basis for job in jobs}))
    method = "pyscf-chachiyo's empirical double hybrid" if first.double_hybrid else first.xc
    heading = f"{method} / {bases}; energies in hartree, dipoles in debye"
    if has_errors:
        heading += ", errors in kcal/mol"
    if not first.temperature:
        return heading
    of_hessians = set()
    for job in jobs:
        with suppress(ValueError, MemoryError, NotImplementedError):  # its row will say why
            of_hessians.add(str(planned(job)[1]))
    return (
        f"{heading}; the ideal gas at {first.temperature:g} K and 1 atm, with frequencies in "
        f"{', '.join(sorted(of_hessians))}; formation at {ROOM_TEMPERATURE} K in kcal/mol"
    )


def _mark(record: Record) -> str:
    if record["converged"]:
        return ""
    return "  FAILED" if record["e_dft"] is None else "  NOT CONVERGED"
