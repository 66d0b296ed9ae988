"""Check the functional, the basis and the cores before any calculation starts."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Mapping, Sequence
from functools import cache
from importlib import import_module

import scipy.linalg
from pyscf import __config__, dft, gto

from ..._postprocess.core_correction import PAPER_CORES, core_sizes
from ..xyz.geometry import fragments
from ..xyz.molecule import Atom, InputError, Molecule, protons
from .settings import build

_BASIS_NAME = re.compile(r"[\w+*(), -]+", re.ASCII)
_WITH_VWN5 = {"b3lyp": "b3lyp5", "x3lyp": "x3lyp5", "b3p86": "b3p86v5"}
_TWO_VERSIONS = re.compile(rf"(?<!cam-)\b({'|'.join(_WITH_VWN5)})\b", re.IGNORECASE)
_ORIGIN = (0.0, 0.0, 0.0)
_HYDROGEN = [("H", _ORIGIN), ("H", (0.0, 0.0, 1.0))]

# A basis for all electrons binds one electron to the bare nucleus with nearly the exact energy,
# -Z^2/2. One that was made for a pseudopotential has no 1s function, and falls well short.
_LEAST_1S_FRACTION = 0.9

PAPER_XC = ("chachiyo", "chachiyo,chachiyo")
LARGE = 5  # heavy atoms


def check_xc(xc: str, molecules: Sequence[Molecule]) -> None:
    if getattr(__config__, "B3LYP_WITH_VWN5", False) and (name := _TWO_VERSIONS.search(xc)):
        raise InputError(
            f"--xc {xc!r}: B3LYP_WITH_VWN5 in your PySCF settings changes what this means. Write "
            f"{_WITH_VWN5[name[0].lower()]} for VWN5, or {name[0].lower()}g for the usual one"
        )
    _try_xc(xc, [("He", _ORIGIN)], place="")
    if molecule := next((m for m in molecules if len(m.atoms) > 1), None):
        _try_xc(xc, _HYDROGEN, place=f"{molecule.source}: ")  # some take atoms only


def _try_xc(xc: str, atoms: Sequence[Atom], place: str) -> None:
    """Try the functional on a tiny density, which finds whatever PySCF would stop at."""
    mf = dft.RKS(build(atoms, "sto-3g"), xc=xc)
    mf.grids.level = mf.nlcgrids.level = 0
    try:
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


def check_basis(basis: str, molecules: Sequence[Molecule]) -> None:
    # PySCF would parse anything else as basis data, or open it as a file, and that can `eval`.
    paths = basis, re.sub("(?i)^unc", "", basis)
    if not _BASIS_NAME.fullmatch(basis) or any(map(os.path.isfile, paths)):
        raise InputError(f"--basis {basis!r} must be the name of a basis, not a file or data")
    for molecule in molecules:
        elements = [element for element, _ in molecule.atoms]
        try:
            n_orbitals = sum(count_functions(basis, element) for element in elements)
        except InputError as error:
            raise InputError(f"{molecule.source}: {error}") from None
        n_alpha = (protons(molecule.atoms) - molecule.charge + molecule.spin) // 2
        if n_alpha > n_orbitals:
            raise InputError(
                f"{molecule.source}: the basis {basis!r} is too small for "
                f"{n_alpha} electrons of one spin"
            )


@cache
def count_functions(basis: str, element: str) -> int:
    z = gto.charge(element)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # advice that would make our message several lines
            atom = build([(element, _ORIGIN)], basis)
    except Exception:  # a mistyped Pople name, for one, is a KeyError
        raise InputError(f"PySCF has no basis {basis!r} for {element}: set --basis") from None
    h_core = atom.intor("int1e_kin") + atom.intor("int1e_nuc")
    e_1s = scipy.linalg.eigvalsh(h_core, atom.intor("int1e_ovlp"))[0]
    if z > 2 and e_1s / (-(z**2) / 2) < _LEAST_1S_FRACTION:
        raise InputError(
            f"the basis {basis!r} lacks the core of {element}, as if made for a "
            "pseudopotential, and run treats all electrons"
        )
    return int(atom.nao)


def cores_of(molecule: Molecule, cores: Mapping[str, int]) -> tuple[tuple[str, int], ...]:
    """Those of `--cores` that change this molecule's correction."""
    elements = sorted({element for element, _ in molecule.atoms} & cores.keys())
    return tuple((e, cores[e]) for e in elements if cores[e] != PAPER_CORES.get(e))


def check_cores(cores: Mapping[str, int]) -> None:
    try:
        core_sizes(build(_HYDROGEN, "sto-3g"), cores)
    except ValueError as error:
        raise InputError(f"--{error}") from None


def heavy_atoms(molecule: Molecule) -> int:
    return sum(element != "H" for element, _ in molecule.atoms)


def dispersion_advice(xc: str, molecules: Sequence[Molecule]) -> str | None:
    """A note, where plain Chachiyo is the wrong choice: docs/errors.md."""
    if "".join(xc.lower().split()) not in PAPER_XC:
        return None
    for molecule in molecules:
        if heavy_atoms(molecule) >= LARGE:
            cause = "is large, and without dispersion such total energies are often too high"
        elif fragments(molecule.atoms) > 1:
            cause = "has separate fragments, which need dispersion to bind properly"
        else:
            continue
        return f"{molecule.name} {cause}: consider --xc chachiyo-d4"
    return None
