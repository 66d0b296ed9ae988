"""One job in; out come its record, the notes on it and, with `--log`, a file of PySCF's log."""

import math
import os
import re
import traceback
import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import lru_cache
from tempfile import TemporaryDirectory, TemporaryFile
from typing import Any

import numpy as np
from pyscf import dft, gto, lib
from pyscf.lib import logger

from ..._geometry.modes import zero_point_energy
from ..._geometry.optimize import HESSIAN_BASIS, NOTES, relaxed, thermal_terms
from ..._geometry.route import route_for
from ..._geometry.surface import Surface
from ..._postprocess import core_correction as core
from ..._postprocess.atomization import atomization_energy
from ..._postprocess.double_hybrid import double_hybrid, require_double_hybrid
from ..._postprocess.finished import frontier_energies
from ..._scf.plan import Plan, plan_for
from ..._scf.progress import within
from ..._scf.solve import as_object, solve
from ..xyz.molecule import InputError, Molecule, isotope_masses
from .checks import count_in_basis
from .notes import OfTheRun, on_state
from .record import Job, Outcome, Record, fingerprint, geometry
from .settings import build, undo_user_settings


def calculate(job: Job) -> Outcome:
    undo_user_settings()
    molecule = job.molecule
    with ExitStack() as stack, within(molecule.name):
        log: dict[str, Any] = {}
        try:
            if job.log is not None:
                file = stack.enter_context(open(job.log, "a", buffering=1, encoding="utf-8"))
                log = {"stdout": file, "verbose": logger.INFO}
            # The paper's 6-31G*, which serves its zero-point energies, is Cartesian.
            state = {"charge": molecule.charge, "spin": molecule.spin, "cart": job.zpe}
            count_in_basis(job.basis, molecule)  # a default basis may lack an element
            nucprop = isotope_masses(molecule) if job.zpe or job.temperature else {}
            mol = build(molecule.atoms, job.basis, nucprop=nucprop, **state, **log)
            results, notes = (_zero_point if job.zpe else _total_energy)(mol, job)
        except InputError as error:
            return job.failure(str(error))
        except Exception as error:  # one failure must not stop the other molecules
            if log:
                traceback.print_exc(file=log["stdout"])
            return job.failure(f"{type(error).__name__}: {error}")
    return job.blank_record() | results, notes


def planned(job: Job) -> tuple[Plan, str | None]:
    """With the Hessian's basis. Neither depends on the geometry, so a trajectory needs one."""
    elements = sorted(element for element, _ in job.molecule.atoms)
    atoms = tuple((element, (0.0, 0.0, float(z))) for z, element in enumerate(elements))
    molecule = Molecule("", atoms, job.molecule.charge, job.molecule.spin, source="")
    return _planned(replace(job, molecule=molecule, log=None))


@lru_cache(maxsize=1000)
def _planned(job: Job) -> tuple[Plan, str | None]:
    molecule = job.molecule
    count_in_basis(job.basis, molecule)
    mol = build(molecule.atoms, job.basis, charge=molecule.charge, spin=molecule.spin)
    mf = as_object(mol, job.xc, job.exact)
    route = route_for(mf, bool(job.temperature), job.hessian_basis) if job.optimize else None
    plan = route.plan if route else plan_for(mf)
    if job.double_hybrid:
        plan = replace(plan, memory=max(plan.memory, require_double_hybrid(mf).memory))
    return plan, route.small.mol.basis if route else None


def revised(job: Job, record: Record) -> Record:
    """A stored record, with what needs no new SCF brought up to date."""
    if job.zpe:
        return record
    if record["e_core"] is None and (e_core := _missed_correction(job)):
        record = record | {"e_core": e_core, "e_tot": record["e_dft"] + e_core}
    is_up_to_date = job.temperature == record.get("temperature") and "formation_enthalpy" in record
    if job.temperature and not is_up_to_date:
        record = record | _thermal_terms(job, record)
    return record


def _missed_correction(job: Job) -> float:
    """Version 0.1.0 corrected no atom of a molecule with an element past Ar."""
    molecule = job.molecule
    if all(element in core.PAPER_CORES for element, _ in molecule.atoms):
        return 0
    mol = build(molecule.atoms, job.basis, charge=molecule.charge, spin=molecule.spin)
    try:
        core.require_chachiyo_exchange(dft.RKS(mol, xc=job.xc))
        sizes = core.core_sizes(mol, core.covered_cores(mol, dict(job.cores)))
        return math.fsum(core.corrections(mol, sizes))
    except core.NotApplicableError:
        return 0


def _total_energy(mol: Any, job: Job) -> Outcome:
    record = job.blank_record()
    if job.double_hybrid:
        planned(job)[0].require_memory()
    if job.optimize:
        mf = as_object(mol, job.xc, job.exact)
        mf, found = relaxed(mf, job.broken_symmetry, bool(job.temperature), job.hessian_basis)
        record["atoms"] = _rows(mol, mf.mol.atom_coords())
    else:
        mf = solve(mol, job.xc, job.exact, job.broken_symmetry)
    if job.temperature:
        record["frequencies"] = found.wavenumbers.tolist()
        record["hessian_basis"] = mf.scf_summary[HESSIAN_BASIS]
        if (rotor := _rows(mol, found.coords)) != record["atoms"]:
            record["hessian_atoms"] = rotor

    homos, lumos = frontier_energies(mf)
    lumo = float(lumos[np.isfinite(homos)].min())  # an empty spin's potential is infinite
    record.update(
        homo=float(homos.max()),
        lumo=lumo if lumo < math.inf else None,
        fitted=mf.scf_summary.get("fitted", False),
        converged=bool(mf.converged),
        e_dft=float(mf.e_tot),
        e_tot=float(mf.e_tot),
        e_disp=float(mf.scf_summary.get("dispersion", 0)),
        dipole=_dipole(mf),
        s_squared=float(mf.spin_square()[0]),
    )
    notes = list(on_state(mf, job.molecule)) if mf.converged else ["the SCF did not converge"]
    if not job.double_hybrid:
        notes += _add_core_correction(record, mf, job)
    elif mf.converged:
        total = double_hybrid(mf)
        record.update(e_double_hybrid=total.e_double_hybrid, e_tot=total.e_tot)
        record["amplitude"] = total.amplitude
    if job.temperature:  # from the record, whose e_tot follows --cores
        record |= _thermal_terms(job, record)
    return record, notes + mf.scf_summary.get(NOTES, [])


def _rows(mol: Any, coords: Any) -> list[list[Any]]:
    positions = (coords * lib.param.BOHR).tolist()
    return [[element, *xyz] for element, xyz in zip(mol.elements, positions, strict=True)]


def _add_core_correction(record: Record, mf: Any, job: Job) -> list[str]:
    """Or else say why not."""
    try:
        core.require_chachiyo_exchange(mf)
    except core.NotApplicableError as reason:
        return [OfTheRun(f"not corrected: {reason}")]
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "the SCF has not converged")  # which has its note
            correction = core.core_correction(mf, core.covered_cores(mf.mol, dict(job.cores)))
    except core.NotApplicableError as reason:
        return [f"not corrected: {reason}"]
    record.update(e_core=correction.e_core, e_tot=correction.e_tot)
    return []


def _thermal_terms(job: Job, record: Record) -> Record:
    assert job.temperature
    atoms = geometry(record, "hessian_atoms" if "hessian_atoms" in record else "atoms")
    state = {"charge": record["charge"], "spin": record["spin"]}
    mf = dft.KS(build(atoms, job.basis, nucprop=isotope_masses(job.molecule), **state), xc=job.xc)
    is_exact = job.double_hybrid or (not job.cores and core.is_the_papers(mf))
    atomization = atomization_energy(mf, record["e_tot"]) if is_exact else None
    energies = record["e_tot"], atomization, job.double_hybrid
    return thermal_terms(mf.mol, record["frequencies"], job.temperature, *energies)


def _zero_point(mol: Any, job: Job) -> Outcome:
    from ..._geometry.harmonic import harmonic_minimum  # needs an extra

    route = route_for(as_object(mol, job.xc, exact=True), True, hessian_basis=job.basis)
    wavenumbers = harmonic_minimum(route, Surface(route.small), mol.atom_coords())[1].wavenumbers
    return {"converged": True, "zpe": zero_point_energy(wavenumbers)}, []


def _dipole(mf: Any) -> float:
    """In debye, about the centre of nuclear charge, so that an ion's moves with the ion."""
    protons = [gto.charge(element) for element in mf.mol.elements]  # whatever the pseudopotential
    centre = np.average(mf.mol.atom_coords(), weights=protons, axis=0)
    return float(np.linalg.norm(mf.dip_moment(origin=centre, verbose=0)))


def with_logs(jobs: Sequence[Job], folder: str) -> list[Job]:
    try:
        os.makedirs(folder, exist_ok=True)
        TemporaryFile(dir=folder).close()
    except OSError as error:
        cause = "not a folder" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"--log {folder}: {cause}") from None
    return [replace(job, log=os.path.join(folder, _file_name(job))) for job in jobs]


def calculate_far_away(job: Job) -> tuple[Outcome, str]:
    """The log comes back as text, since a cluster's worker need not see the run's files."""
    if job.log is None:
        return calculate(job), ""
    with TemporaryDirectory() as folder, open(f"{folder}/log", "a+", encoding="utf-8") as log:
        return calculate(replace(job, log=log.name)), log.read()


def _file_name(job: Job) -> str:
    """A name is any text, and need not be unique."""
    name = re.sub(r"[^\w+]+", "_", job.molecule.name, flags=re.ASCII).strip("_")[:60]
    return f"{name or 'molecule'}-{fingerprint(job.blank_record()).hex()[:8]}.log"
