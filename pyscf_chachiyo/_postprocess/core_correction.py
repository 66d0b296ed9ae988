"""The core exchange correction of a finished calculation: Eq. (4) of Molecules 25, 3485 (2020)."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

from pyscf import gto, scf
from pyscf.data.elements import ELEMENTS
from pyscf.dft import libxc
from pyscf.lib import logger

from .._functionals import chachiyo
from .._functionals.spin import Correlation
from .._plugin.berrondo import has_pseudopotential
from .._plugin.define_xc import xc_of
from .._plugin.hooks import registered
from .._plugin.xc_code import Mixture, split
from .atomization import atomization_energy, exact_atoms, is_in_basis
from .finished import require_own_results
from .ion_core import CLOSED_CORES, LAST_ELEMENT, core_exchange_correction, require_filled_cores
from .ion_core import NotApplicableError as NotApplicableError

# Electrons in each core. They are inferred from the paper's figures: docs/core-correction.md.
PAPER_CORES = {
    **dict.fromkeys(["H", "He", "Li", "Be", "B", "C", "N", "O", "F"], 0),
    **dict.fromkeys(["Ne", "Na", "Mg", "Al"], 2),
    **dict.fromkeys(["Si", "P", "S", "Cl", "Ar"], 10),
}


@dataclass(frozen=True)
class CoreCorrection:
    """The result of `core_correction`, in hartree.

    Attributes
    ----------
    e_dft : float
        `mf.e_tot`, with any dispersion.
    per_atom : tuple of float
        The correction of each atom, by Eq. (3) of Molecules 25, 3485 (2020).
    e_core : float
        Their sum.
    e_tot : float
        `e_dft + e_core`, which is Eq. (4).
    atomization_energy : float or None
        The exact atoms less `e_tot`, which is Eq. (5). It is None unless the calculation is the
        paper's: "chachiyo" in "qzp-g" with its cores, for a neutral molecule in a vacuum.
    """

    e_dft: float
    per_atom: tuple[float, ...]
    atomization_energy: float | None = None

    @property
    def e_core(self) -> float:
        return math.fsum(self.per_atom)

    @property
    def e_tot(self) -> float:
        """Eq. (4)."""
        return self.e_dft + self.e_core


def core_correction(mf: Any, cores: Mapping[str, int] | None = None) -> CoreCorrection:
    """Add the core exchange correction to a finished calculation, which stays unchanged.

    Parameters
    ----------
    mf : pyscf.dft.rks.KohnShamDFT
        A finished calculation with Chachiyo exchange, of a molecule or a cell.
    cores : dict of str to int, optional
        The electrons in the core of an element or a labelled atom, as in {"Br": 28}, where the
        paper has none or in its place. Zero means no correction.

    Returns
    -------
    CoreCorrection
        The energies, in hartree.

    Raises
    ------
    ValueError
        Where the correction does not apply: other exchange, an element past Ar that `cores` does
        not cover, a pseudopotential or a core hole. Also if `mf` has changed since it was run.

    Warns
    -----
    RuntimeWarning
        If `mf` has not converged.

    References
    ----------
    T. Chachiyo and H. Chachiyo, Molecules 25, 3485 (2020), Eqs. (3) and (4).
    """
    require_chachiyo_exchange(mf)
    if mf.mo_coeff is None or (mf.mol.nelectron and not mf.e_tot):
        raise ValueError(f"this {mf.xc!r} calculation has not been run: call mf.run() first")
    mol = mf.mol
    sizes = core_sizes(mol, cores or {})
    require_own_results(mf, stacklevel=2)
    require_filled_cores(mf, sizes)
    result = CoreCorrection(float(mf.e_tot), corrections(mol, sizes))
    with registered():
        if is_the_papers(mf) and sizes == [PAPER_CORES.get(element) for element in mol.elements]:
            atomization = atomization_energy(mf, result.e_tot, exact_atoms())
            result = replace(result, atomization_energy=atomization)
    logger.info(
        mf, "Core exchange correction = %.12g  corrected E = %.15g", result.e_core, result.e_tot
    )
    return result


def is_the_papers(mf: Any) -> bool:
    return is_chachiyo(mf) and is_in_basis(mf.mol, "qzp-g")


def corrections(mol: Any, sizes: Sequence[int]) -> tuple[float, ...]:
    return tuple(
        core_exchange_correction(mol.atom_pure_symbol(atom), size) if size else 0.0
        for atom, size in enumerate(sizes)
    )


def covered_cores(mol: Any, cores: Mapping[str, int]) -> dict[str, int]:
    """`cores`, with 0 for each element that has no core to correct. All others keep theirs, so the
    corrections cancel in any balanced reaction.
    """
    softened = {mol.elements[atom] for atom in range(mol.natm) if has_pseudopotential(mol, atom)}
    past_argon = set(mol.elements) - PAPER_CORES.keys()
    return dict.fromkeys(past_argon, 0) | dict(cores) | dict.fromkeys(softened, 0)


def require_chachiyo_exchange(mf: Any) -> None:
    if not isinstance(mf, scf.hf.KohnShamDFT):
        raise NotApplicableError(
            "the core correction needs the Kohn-Sham object of a calculation with Chachiyo "
            f"exchange, not {type(mf).__name__}"
        )
    if (xc := xc_of(mf)) is None:
        found = "an unknown functional from define_xc_"
    elif not _is_whole_and_alone(parts := split(xc) or Mixture((), xc)):
        found = f"xc = {xc!r}"
    elif any(mf._numint.rsh_and_hybrid_coeff(parts.rest)[1:]):
        found = f"xc = {xc!r} with exact exchange"
    else:
        return
    raise NotApplicableError(
        f"the core correction needs Chachiyo exchange, whole and alone, not {found}"
    )


def is_chachiyo(mf: Any) -> bool:
    """Whether the functional is Eqs. (1) and (2), and nothing more."""
    with suppress(NotApplicableError):
        require_chachiyo_exchange(mf)
        parts = split(xc := xc_of(mf)) or Mixture((), xc)
        return _is_whole_and_alone(parts, correlation=True) and not (mf.do_disp() or mf.do_nlc())
    return False


def _is_whole_and_alone(xc: Mixture, correlation: bool = False) -> bool:
    """Whether the exchange is Eq. (1), or else the correlation Eq. (2), ours or LibXC's."""
    names, ours = _libxc_names(), (chachiyo.EXCHANGE, chachiyo.CORRELATION)
    terms = [(x, f in ours) for x, f in xc.ours if isinstance(f, Correlation) == correlation]
    terms += [
        (factor, names[number] in ("GGA_X_CHACHIYO", "GGA_C_CHACHIYO"))
        for number, factor in libxc.parse_xc(xc.rest)[1]
        if ("_C_" in names[number]) == correlation
    ]
    alone = not xc.berrondo and all(is_chachiyo for factor, is_chachiyo in terms if factor)
    return alone and math.isclose(sum(factor for factor, _ in terms), 1)


@cache  # PySCF leaks memory each time it makes this list
def _libxc_names() -> dict[int, str]:
    return {number: name for name, number in libxc.available_libxc_functionals().items()}


def core_sizes(mol: Any, cores: Mapping[str, int]) -> list[int]:
    """The number of core electrons to correct on each atom."""
    chosen = PAPER_CORES | dict(_checked(mol, key, size) for key, size in cores.items())
    sizes = [_core_size(mol, atom, chosen) for atom in range(mol.natm)]
    # A cell's spin is that of all its k-points together, and says nothing about one cell.
    paired = mol.nelectron - (abs(mol.spin) if isinstance(mol, gto.Mole) else 0)
    if paired < sum(sizes):
        elements = sorted({mol.atom_pure_symbol(atom) for atom, size in enumerate(sizes) if size})
        raise NotApplicableError(
            f"the core of {', '.join(elements)} is stripped: the correction is for "
            f"{sum(sizes)} paired electrons, and this ion has {paired}"
        )
    return sizes


def _core_size(mol: Any, atom: int, chosen: Mapping[str, int]) -> int:
    label, element = mol.atom_symbol(atom), mol.atom_pure_symbol(atom)
    if gto.is_ghost_atom(label):
        return 0
    size = chosen.get(label, chosen.get(element))
    if size is None:
        raise NotApplicableError(
            f"the paper has no core for {element}, which lies past Ar. Give its electrons as "
            f"cores={{{element!r}: n}}, with 0 for no correction"
        )
    if size and has_pseudopotential(mol, atom):
        raise NotApplicableError(
            f"{element} has a pseudopotential, so there is no all-electron core to correct"
        )
    return size


def _checked(mol: Any, key: str, size: int) -> tuple[str, int]:
    """One entry of `cores`, spelt as PySCF spells atoms."""
    label = str(key).capitalize()
    elements = {mol.atom_symbol(atom): mol.atom_pure_symbol(atom) for atom in range(mol.natm)}
    element = elements.get(label, label)
    if element not in ELEMENTS[1:]:
        raise ValueError(f"cores: {key!r} is neither an element nor the label of an atom")
    allowed = [0, *(n for n in CLOSED_CORES if n <= gto.charge(element))]
    if size not in allowed:
        raise ValueError(
            f"cores: {size!r} is no closed-shell core of {element}. Choose from {allowed}"
        )
    if size and gto.charge(element) > gto.charge(LAST_ELEMENT):
        raise ValueError(
            f"cores: the core of {element} cannot be computed, as QZP ends at {LAST_ELEMENT}"
        )
    return label, int(size)
