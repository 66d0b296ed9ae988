"""Check the functional, the basis and the cores before any calculation starts."""

import os
import re
import warnings
from collections.abc import Mapping, Sequence
from functools import cache
from importlib import import_module
from typing import Any

from pyscf import __config__, dft

from ..._postprocess.core_correction import core_sizes
from ..._scf.basis import build, require_cores
from ..._scf.converge import as_object
from ..xyz.molecule import Atom, InputError, Molecule, protons
from .settings import undo_user_settings

_BASIS_NAME = re.compile(r"[\w+*(), -]+(@(\d+[a-zA-Z])+)?", re.ASCII)
_WITH_VWN5 = {"b3lyp": "b3lyp5", "x3lyp": "x3lyp5", "b3p86": "b3p86v5"}
_TWO_VERSIONS = re.compile(rf"(?<!cam-)\b({'|'.join(_WITH_VWN5)})\b", re.IGNORECASE)
_ORIGIN = (0.0, 0.0, 0.0)
_HYDROGEN = [("H", _ORIGIN), ("H", (0.0, 0.0, 1.0))]


def check_xc(xc: str, molecules: Sequence[Molecule]) -> None:
    if getattr(__config__, "B3LYP_WITH_VWN5", False) and (name := _TWO_VERSIONS.search(xc)):
        raise InputError(
            f"--xc {xc!r}: B3LYP_WITH_VWN5 in your PySCF settings changes what this means. Write "
            f"{_WITH_VWN5[name[0].lower()]} for VWN5, or {name[0].lower()}g for the usual one"
        )
    undo_user_settings()
    _try_xc(xc, [("He", _ORIGIN)], place="")
    if molecule := next((m for m in molecules if len(m.atoms) > 1), None):
        _try_xc(xc, _HYDROGEN, place=f"{molecule.source}: ")  # some take atoms only


def trial_object(xc: str, basis: str = "sto-3g", atoms: Sequence[Atom] = _HYDROGEN) -> Any:
    return dft.RKS(build(atoms, basis), xc=xc)


def _try_xc(xc: str, atoms: Sequence[Atom], place: str) -> None:
    """Try the functional on a tiny density, which finds whatever PySCF would stop at."""
    mf = trial_object(xc, atoms=atoms)
    mf.grids.level = mf.nlcgrids.level = 0
    try:
        as_object(mf, None, exact=False)
        mf.energy_tot(mf.get_init_guess(key="1e"))
    except Exception as error:  # PySCF's parser fails in many ways
        if isinstance(error, ModuleNotFoundError):  # a missing extra has its own message
            raise
        if re.match("dftd[34] not available", str(error)):
            import_module("pyscf.dispersion")
        cause = " ".join(str(error.args[0]).split()) if error.args else "PySCF cannot read it"
        raise InputError(f"{place}--xc {xc!r}: {cause}") from None
    if not mf.scf_summary["exc"]:
        raise InputError(f"--xc {xc!r} names no functional")


def check_basis(basis: str, molecules: Sequence[Molecule], flag: str = "--basis") -> None:
    # PySCF would parse anything else as basis data, or open it as a file, and that can `eval`.
    paths = basis, basis.partition("@")[0], re.sub("(?i)^unc", "", basis.partition("@")[0])
    if not _BASIS_NAME.fullmatch(basis) or any(map(os.path.isfile, paths)):
        raise InputError(f"{flag} {basis!r} must be the name of a basis, not a file or data")
    for molecule in molecules:
        try:
            n_orbitals, n_electrons = count_in_basis(basis, molecule)
        except InputError as error:
            raise InputError(f"{molecule.source}: {error}") from None
        n_alpha = (n_electrons + molecule.spin) // 2
        if n_alpha > n_orbitals:
            raise InputError(
                f"{molecule.source}: the basis {basis!r} is too small for "
                f"{n_alpha} electrons of one spin"
            )


def count_in_basis(basis: str, molecule: Molecule) -> tuple[int, int]:
    """The functions, and the electrons that no pseudopotential stands for."""
    functions, electrons = zip(*(_count(basis, e) for e, _ in molecule.atoms), strict=True)
    n_electrons = sum(electrons) - molecule.charge
    if n_electrons < max(molecule.spin, min(1, protons(molecule.atoms) - molecule.charge)):
        raise InputError(f"the pseudopotentials of {basis!r} leave too few electrons")
    return sum(functions), n_electrons


@cache
def _count(basis: str, element: str) -> tuple[int, int]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # advice that would make our message several lines
            atom = build([(element, _ORIGIN)], basis)
    except Exception:  # a mistyped Pople name, for one, is a KeyError
        raise InputError(f"PySCF has no basis {basis!r} for {element}: set another") from None
    try:
        require_cores(atom)
    except ValueError as error:
        raise InputError(str(error).replace("the basis", f"the basis {basis!r}", 1)) from None
    return int(atom.nao), int(atom.nelectron)


def check_cores(cores: Mapping[str, int]) -> None:
    try:
        core_sizes(build(_HYDROGEN, "sto-3g"), cores)
    except ValueError as error:
        raise InputError(f"--{error}") from None
