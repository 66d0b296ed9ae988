"""What the user should be told about a result: its basis, its state and its bonds."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import Any

import numpy as np
from pyscf.data.elements import CONFIGURATION, ELEMENTS

from ..._geometry.bonds import has_fragments, on_rearrangement
from ..._postprocess.core_correction import PAPER_CORES
from ..._postprocess.double_hybrid import doubts
from ..._postprocess.finished import frontier_energies
from ..._scf.basis import default_basis, has_diffuse_functions
from ..._scf.stability import FELL, WOULD_FALL
from ..xyz.molecule import ATOMIC_NUMBERS, Molecule
from .outdated import may_have_a_partial_hessian
from .record import KCAL, Job, Record, geometry
from .settings import build

PAPER_XC = ("chachiyo", "chachiyo,chachiyo")
LARGE = 5  # heavy atoms
_NEARLY_DEGENERATE = 0.04  # hartree
_HEAVY_CONTAMINATION = 0.1  # of S(S + 1), the usual rule of thumb
_NOBLE_GASES = (0, 2, 10, 18, 36, 54, 86)
# The unpaired electrons of the cations that do not simply lose their outermost electron.
_REARRANGED_CATIONS = {"Co": 2, "Ni": 1, "Y": 0, "Lu": 0, "Hf": 1}


class OfTheRun(str):
    """A note that holds for all molecules of a run, and so is told once."""


def heavy_atoms(molecule: Molecule) -> int:
    return sum(element != "H" for element, _ in molecule.atoms)


def advice_on_method(xc: str, molecules: Sequence[Molecule]) -> str | None:
    """A note, where plain Chachiyo is the wrong choice: docs/errors.md."""
    for molecule in molecules if "".join(xc.lower().split()) in PAPER_XC else ():
        name, (elements, coords) = molecule.name, zip(*molecule.atoms, strict=True)
        if has_fragments(elements, coords):
            return (
                f"{name} has separate fragments, which need dispersion to bind properly: consider "
                "--xc chachiyo-d4, though it is worse for barriers"
            )
        if heavy_atoms(molecule) >= LARGE:
            better = "--double-hybrid" if PAPER_CORES.keys() >= {*elements} else "--xc chachiyo-d4"
            return f"{name} is large, and such total energies are often too high: consider {better}"
    return None


def on_method(job: Job, record: Record) -> Iterator[str]:
    """These hold for a stored record too."""
    if not record["converged"]:
        return
    elements = frozenset(element for element, _ in job.molecule.atoms)
    uncorrected = elements - PAPER_CORES.keys() - dict(job.cores).keys()
    uncorrected |= set(record.get("ecp", ()))
    if uncorrected and record["e_core"] is not None:
        yield (
            f"e_tot has no core correction for {', '.join(sorted(uncorrected))}, so it is good for "
            "energy differences only"
        )
    if job.molecule.charge < 0 and not job.double_hybrid and not _is_diffuse(job.basis, elements):
        yield (
            f"{job.basis} has no diffuse functions, which an anion needs, so its energy is too "
            f"high. The default for it is {default_basis(elements, -1)}"
        )
    if job.molecule.charge < -1 and (homo := record.get("homo") or 0) > 0:
        yield (
            f"this ion is unbound: its highest orbital is at {homo:+.2f} hartree, and only the "
            "basis holds the electron. Its energy has no basis limit"
        )
    if job.double_hybrid:
        yield from doubts(
            record["amplitude"], record["s_squared"], record["spin"], record["charge"]
        )
        if has_fragments(*zip(*geometry(record), strict=True)):
            yield "the double hybrid binds separate fragments too weakly, by about a sixth"
    if may_have_a_partial_hessian(record):
        yield OfTheRun(
            "if PySCF 2.12 or older computed this stored line, its frequencies may be 55 per cm "
            "off. Remove the line to have it computed again"
        )
    if "start" in record:
        start, end = (np.array([row[1:] for row in record[key]]) for key in ("start", "atoms"))
        yield from on_rearrangement([row[0] for row in record["atoms"]], start, end)


@lru_cache(maxsize=1000)
def _is_diffuse(basis: str, elements: frozenset[str]) -> bool:
    return has_diffuse_functions(build(((e, (0, 0, z)) for z, e in enumerate(elements)), basis))


def on_state(mf: Any, molecule: Molecule) -> Iterator[str]:
    spin, summary, (homos, lumos) = molecule.spin, mf.scf_summary, frontier_energies(mf)
    if FELL in summary:
        yield (
            f"the first SCF solution was unstable, and this one is {summary[FELL] * KCAL:.1f} "
            "kcal/mol lower"
        )
    if WOULD_FALL in summary:
        yield (
            f"this singlet is {summary[WOULD_FALL] * KCAL:.1f} kcal/mol lower with broken spin "
            "symmetry: --broken-symmetry reports that solution"
        )
    if molecule.spin_is_default and len(molecule.atoms) == 1:
        if (unpaired := hunds_rule(molecule.atoms[0][0], molecule.charge)) != spin:
            yield (
                f"spin {spin} was only a default, and by Hund's rule the ground state has "
                f"{unpaired} unpaired electrons. Give --multiplicity {unpaired + 1}"
            )
    # From occupied beta to empty alpha. A degenerate hole, as in OH, asks for no higher spin.
    elif molecule.spin_is_default and lumos[0] - homos[-1] < _NEARLY_DEGENERATE:
        yield (
            f"spin {spin} was only a default, and the highest occupied and lowest empty orbitals "
            "are nearly degenerate: the ground state probably has a higher spin. "
            f"Try --multiplicity {spin + 3}"
        )
    pure, found = spin / 2 * (spin / 2 + 1), mf.spin_square()[0]
    if spin and found > (1 + _HEAVY_CONTAMINATION) * pure:
        yield (
            f"heavy spin contamination: <S^2> is {found:.3f} where a pure state has {pure:g}, "
            "so the energy is less reliable"
        )


def hunds_rule(element: str, charge: int) -> int:
    """The unpaired electrons of an atom or atomic ion in its ground state."""
    if charge == 1 and element in _REARRANGED_CATIONS:
        return _REARRANGED_CATIONS[element]
    z = min(ATOMIC_NUMBERS[element] + max(0, -charge), len(CONFIGURATION) - 1)
    core = max(n for n in _NOBLE_GASES if n < z)
    n_valence = z - core - max(0, charge)
    if n_valence <= 0:  # the ion is like a lighter atom
        return hunds_rule(ELEMENTS[core], -n_valence) if core else 0
    subshells = []  # n, l and the electrons, beyond the noble gas's
    for ell, (inner, total) in enumerate(zip(CONFIGURATION[core], CONFIGURATION[z], strict=True)):
        subshells.append((ell + 1 + inner // (4 * ell + 2), ell, total - inner))
    unpaired = 0
    for _, ell, n in sorted(subshells):  # a cation loses its outermost electrons
        n = min(n, n_valence)
        n_valence -= n
        unpaired += min(n, 4 * ell + 2 - n)
    return unpaired
