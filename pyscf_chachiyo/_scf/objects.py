"""What a user's Kohn-Sham object is made of, and copies of it that forget none of that."""

import inspect
from functools import cache
from typing import Any

import numpy as np
from pyscf import df, dft, gto, lib, scf
from pyscf.df.df_jk import _DFHF
from pyscf.dft import libxc

from .._integrals.fitting import CoulombFit
from .._plugin import versions
from .._plugin.define_xc import xc_of
from .._plugin.xc_code import split

# What the SCF on two levels carries. Each further shortcut lists the part that it is safe for.
SOLVENTS, CUSTOM = {"PCM", "ddCOSMO"}, {"a custom get_hcore", "a custom energy_nuc"}
CARRIED = {*SOLVENTS, *CUSTOM, "ROKS", "X2C", "point charges", "smearing"}
CARRIED |= {"gCP", "pseudo", "nelec", "irrep_nelec", "no kernel"}
_INTEGRALS = "_eri", "_cderi"  # which may fill the memory, and are never written to


@cache
def _wrappers() -> tuple[type, ...]:
    """The mixins that change how the energy is computed, and not which."""
    from .two_level import TwoLevel

    return _DFHF, scf.hf.SCF_Scanner, TwoLevel


@cache
def _known_classes() -> dict[str, tuple[type, ...]]:
    """By the feature that each stands for. Some are slow to import."""
    from pyscf import qmmm, solvent
    from pyscf.x2c.sfx2c1e import SFX2C1E_SCF

    kohn_sham = dft.rks.RKS, dft.uks.UKS, dft.rks_symm.SymAdaptedRKS, dft.uks_symm.SymAdaptedUKS
    helpers = dft.numint.NumInt, df.DF, CoulombFit
    return {
        "": (*_wrappers(), *kohn_sham, *helpers, solvent._attach_solvent.SCFWithSolvent),
        "ROKS": (dft.roks.ROKS, dft.rks_symm.SymAdaptedROKS),
        "PCM": (solvent.pcm.PCM, solvent.smd.SMD),
        "ddCOSMO": (solvent.ddcosmo.ddCOSMO,),
        "X2C": (SFX2C1E_SCF,),
        "point charges": (qmmm.itrf.QMMMSCF,),
        "smearing": (scf.addons._SmearingSCF,),
    }


def features(mf: Any) -> set[str]:
    """In words, all that sets an object apart from a plain RKS or UKS, with or without fitting."""
    helpers = (vars(mf).get(name) for name in ("_numint", "with_df", "with_solvent"))
    members, known = [mf, *filter(None, helpers)], _known_classes()
    found = {word for word, kind in known.items() if any(isinstance(x, kind) for x in members)}
    # A subclass has its parent's feature, and may have added anything.
    classes = {part for member in members for part in parts(type(member))}
    found |= {f"the class {each.__name__}" for each in classes.difference(*known.values())}
    found |= {f"a custom {x}" for x in vars(mf) if inspect.isfunction(getattr(type(mf), x, None))}
    xc, mol = xc_of(mf), mf.mol
    settings = {
        "gCP": versions.has_gcp(mf),
        "pseudo": mol._pseudo,
        "nelec": mol._nelectron is not None or vars(mf).get("_nelec"),
        "irrep_nelec": vars(mf).get("irrep_nelec"),
        "no kernel": xc is None or libxc.max_deriv_order(xc) < 2,  # no second derivatives
        "Berrondo exchange": (ours := split(xc)) and ours.berrondo,
        "mol.omega": mol.omega,
        "a DIIS object": isinstance(mf.diis, lib.diis.DIIS),
    }
    return found - {""} | that_apply(settings)


def charge_and_spin(mf: Any) -> tuple[int, int]:
    """The charge and the unpaired electrons of its state, which `mf.nelec` may have set."""
    alpha, beta = getattr(mf, "nelec", mf.mol.nelec)
    return int(mf.mol.atom_charges().sum() - alpha - beta), abs(int(alpha - beta))


def electrons(mf: Any) -> tuple[int, int]:
    """Of the majority spin, and of the other."""
    charge, spin = charge_and_spin(mf)
    paired = (int(mf.mol.atom_charges().sum()) - charge - spin) // 2
    return paired + spin, paired


def that_apply(cases: dict[str, Any]) -> set[str]:
    return {words for words, applies in cases.items() if applies}


def unlisted(mf: Any) -> str:
    return ", ".join(sorted(features(mf) - CARRIED))


def parts(cls: type) -> list[type]:
    """The mixins and the base from which PySCF has put a class together."""
    if cls in lib.misc._registered_classes.values():
        return [part for base in cls.__bases__ for part in parts(base)]
    return [cls]


def from_parts(*classes: type) -> Any:
    """For unpickling, since a class that was put together has no name to be imported by."""
    return object.__new__(lib.make_class(classes))


def plain(mf: Any, with_df: Any, *inner: type) -> Any:
    """A view of `mf` without our mixin, and with this fitting or none.

    The fitting goes beneath all other mixins, where PySCF's derivatives need it.
    """
    *mixins, base = (part for part in parts(type(mf)) if part not in _wrappers())
    view = mf.view(lib.make_class((*mixins, *inner, *([_DFHF] if with_df else []), base)))
    if with_df is not getattr(mf, "with_df", None):
        view.__dict__.update(with_df=with_df, only_dfj=False, direct_scf=not with_df, _eri=None)
        if not with_df:
            del view.with_df, view.only_dfj
    return view


def detached(mf: Any) -> Any:
    """A copy that can run, or move, without changing `mf`. It shares the molecule and arrays."""
    return _copied(mf, (gto.mole.MoleBase, np.ndarray), {})


def at_geometry(mf: Any, coords: Any) -> Any:
    """A copy without symmetry at coordinates in bohr, whose molecule keeps its unit."""
    mol = mf.mol.copy().set(symmetry=False)
    return detached(mf).reset(mol.set_geom_(np.array(coords) / in_bohr(mol.unit)))


def in_bohr(unit: Any) -> float:
    """A unit of length, in any of PySCF's spellings."""
    return float(gto.format_atom([("H", (1, 0, 0))], unit=unit)[0][1][0])


def independent(mf: Any) -> Any:
    """A copy that shares nothing with `mf` but functions, open files and stored integrals."""
    return _copied(mf, (), {})


def _copied(value: Any, shared: tuple[type, ...], copies: dict[int, Any]) -> Any:
    """`copy.deepcopy` would drop what PySCF does not pickle, such as `stdout` and `callback`."""
    if isinstance(value, shared) or id(value) in copies:
        return copies.get(id(value), value)
    if type(value) in (list, tuple, set):
        copy = type(value)(_copied(x, shared, copies) for x in value)
    elif type(value) is dict:
        copy = {key: _copied(x, shared, copies) for key, x in value.items()}
    elif isinstance(value, np.ndarray):
        copy = value.copy(order="K")
    elif isinstance(value, lib.StreamObject | lib.diis.DIIS):
        copy = object.__new__(type(value))
    else:
        return value
    copies[id(value)] = copy
    for name, x in getattr(value, "__dict__", {}).items():
        vars(copy)[name] = x if name in _INTEGRALS else _copied(x, shared, copies)
    if isinstance(copy, df.DF):  # or it would write its integrals over the original's
        copy._cderi_to_save = None
    if isinstance(copy, scf.hf.SCF):
        copy._opt = {None: None}
    return copy


def without_symmetry(mf: Any) -> Any:
    """A copy with the same results."""
    *mixins, _ = parts(type(mf))
    kinds = {scf.uhf.UHF: dft.uks.UKS, scf.rohf.ROHF: dft.roks.ROKS, scf.hf.RHF: dft.rks.RKS}
    base = next(kind for parent, kind in kinds.items() if isinstance(mf, parent))
    copy = detached(mf).reset(mf.mol.copy().set(symmetry=False))
    vars(copy).pop("irrep_nelec", None)
    return copy.view(lib.make_class((*mixins, base))).set(scf_summary=dict(mf.scf_summary))


def coarse_nlcgrids(nlcgrids: Any) -> Any:
    """VV10's double sum is most of its functional's work, and level 1 gives it to 1e-7 hartree."""
    return nlcgrids.copy().set(level=1) if nlcgrids.level > 1 else nlcgrids
