"""From flags and molecules to jobs. Bad input is raised here, before any calculation."""

import argparse
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from importlib import import_module

from ..._postprocess.core_correction import PAPER_CORES
from ..._workflow.corrections import CORRECTIONS, Core, Correction
from ..._workflow.method import Method, Task
from ..batch import checks
from ..batch.job import Job
from ..batch.logs import with_logs
from ..batch.question import flag
from ..batch.record import Record
from ..batch.runner import batch
from ..terminal import tell
from ..xyz.molecule import InputError, Molecule, isotope_masses


def jobs_for(molecules: Sequence[Molecule], args: argparse.Namespace, task: Task) -> list[Job]:
    checks.check_xc(args.xc, molecules)
    for name in "basis", "hessian_basis":
        if (basis := getattr(args, name)) is not None:
            checks.check_basis(basis, molecules, flag(name))
    for molecule in molecules if task.temperature else ():
        isotope_masses(molecule)
    cores = dict(args.cores)
    if len(cores) < len(set(args.cores)):
        raise InputError("--cores gives two sizes for one element")
    checks.check_cores(cores)
    if (correction := chosen_correction(args)) and cores:
        name = flag(correction.name)
        raise InputError(f"{name} takes the place of the core correction, and of --cores")

    def job(molecule: Molecule) -> Job:
        elements = sorted({element for element, _ in molecule.atoms} & cores.keys())
        core = Core(tuple((e, cores[e]) for e in elements if cores[e] != PAPER_CORES.get(e)))
        method = Method(
            args.xc,
            args.basis,
            correction or core,
            args.hessian_basis,
            args.exact,
            args.broken_symmetry and not molecule.spin,
            args.harmonic,
        )
        own = (
            replace(task, relax=True, conformers=True, smiles=molecule.smiles)
            if molecule.smiles
            else task
        )
        return Job(molecule, method, replace(own, find_spin=molecule.spin_is_default))

    return list(map(job, molecules))


def chosen_correction(args: argparse.Namespace) -> Correction | None:
    for name, correction in CORRECTIONS.items():
        if getattr(args, name):
            basis = getattr(args, "basis", None) or correction.basis or "sto-3g"
            try:
                correction.memory(checks.trial_object(args.xc or "chachiyo", basis))
            except ValueError as error:
                raise InputError(f"{flag(name)}: {error}") from None
            return correction
    return None


@contextmanager
def finished(
    jobs: Sequence[Job], args: argparse.Namespace
) -> Iterator[Iterator[tuple[Job, Record]]]:
    """Each record in turn. Its notes are told once it has been shown."""
    if args.scheduler is None and any(job.task.relax for job in jobs):
        import_module("geometric")  # a missing extra must show before any calculation
    jobs = jobs if args.log is None else with_logs(jobs, args.log)

    def with_notes(records: Iterator[tuple[Job, Record]]) -> Iterator[tuple[Job, Record]]:
        for job, record in records:
            yield job, record
            for note in record.get("notes", ()):
                tell(f"{record['name']}: {note}")

    with batch(jobs, args.out, args.jobs, args.scheduler) as records:
        yield with_notes(records)


def title(jobs: Sequence[Job]) -> str:
    method, bases = jobs[0].method, ", ".join(sorted({job.basis for job in jobs}))
    assert method.correction
    name = method.xc if isinstance(method.correction, Core) else method.correction.title
    return f"{name} / {bases}"
