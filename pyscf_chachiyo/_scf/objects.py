"""What a user's Kohn-Sham object is made of, and copies of it that forget none of that."""

import inspect
from typing import Any

from pyscf import dft, lib
from pyscf.df.df_jk import _DFHF
from pyscf.dft import libxc

from .._plugin import versions
from .._plugin.define_xc import xc_of
from .._plugin.xc_code import split

_WRAPPERS = "df.df_jk._DFHF", "scf.hf.SCF_Scanner", "_scf.two_level.TwoLevel"
# The classes that we know, by the feature that each stands for.
_CLASSES = {
    "": [
        *_WRAPPERS,
        *("dft.rks.RKS", "dft.uks.UKS", "dft.rks_symm.SymAdaptedRKS", "dft.uks_symm.SymAdaptedUKS"),
        *("dft.numint.NumInt", "df.df.DF", "_integrals.fitting.CoulombFit"),
        "solvent._attach_solvent.SCFWithSolvent",
    ],
    "ROKS": ["dft.roks.ROKS", "dft.rks_symm.SymAdaptedROKS"],
    "PCM": ["solvent.pcm.PCM", "solvent.smd.SMD"],
    "ddCOSMO": ["solvent.ddcosmo.ddCOSMO", "solvent.ddpcm.ddPCM"],
    "X2C": ["x2c.sfx2c1e.SFX2C1E_SCF"],
    "point charges": ["qmmm.itrf.QMMMSCF"],
    "smearing": [*versions.SMEARING],
}
_FEATURES = {name: feature for feature, names in _CLASSES.items() for name in names}
_OWN_PARTS = "grids", "nlcgrids", "_numint", "with_df", "with_solvent", "with_x2c", "scf_summary"

# What the SCF on two levels carries. Each further shortcut lists the part that it is safe for.
SOLVENTS, CUSTOM = {"PCM", "ddCOSMO"}, {"a custom get_hcore", "a custom energy_nuc"}
CARRIED = {*_CLASSES, *CUSTOM, "gCP", "pseudo", "nelec", "irrep_nelec", "no kernel"}


def features(mf: Any) -> set[str]:
    """In words, all that sets an object apart from a plain RKS or UKS, with or without fitting."""
    helpers = (getattr(mf, name, None) for name in ("_numint", "with_df", "with_solvent"))
    classes = [*parts(type(mf)), *(type(helper) for helper in helpers if helper)]
    found = {_FEATURES.get(_name(each), f"the class {each.__name__}") for each in classes}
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


def _name(cls: type) -> str:
    return f"{cls.__module__}.{cls.__name__}".removeprefix("pyscf.").removeprefix("pyscf_chachiyo.")


def plain(mf: Any, with_df: Any, *inner: type) -> Any:
    """A view of `mf` without our mixin, and with this fitting or none.

    The fitting goes beneath all other mixins, where PySCF's derivatives need it.
    """
    *mixins, base = (part for part in parts(type(mf)) if _name(part) not in _WRAPPERS)
    view = mf.view(lib.make_class((*mixins, *inner, *([_DFHF] if with_df else []), base)))
    if with_df is not getattr(mf, "with_df", None):
        view.__dict__.update(with_df=with_df, only_dfj=False, direct_scf=not with_df, _eri=None)
        if not with_df:
            del view.with_df, view.only_dfj
    return view


def detached(mf: Any) -> Any:
    """A copy that can run without changing `mf`."""
    copies = {name: part.copy() for name in _OWN_PARTS if (part := vars(mf).get(name)) is not None}
    return mf.copy().set(**copies, _opt={None: None})


def without_symmetry(mf: Any) -> Any:
    """A copy with the same results."""
    *mixins, _ = parts(type(mf))
    kinds = {"UHF": dft.uks.UKS, "ROHF": dft.roks.ROKS, "RHF": dft.rks.RKS}
    base = next(kind for name, kind in kinds.items() if mf.istype(name))
    copy = detached(mf).reset(mf.mol.copy().set(symmetry=False))
    vars(copy).pop("irrep_nelec", None)
    return copy.view(lib.make_class((*mixins, base))).set(scf_summary=dict(mf.scf_summary))


def thinned(nlcgrids: Any) -> Any:
    """VV10's double sum is most of its functional's work, and level 1 gives it to 1e-7 hartree."""
    return nlcgrids.copy().set(level=1) if nlcgrids.level > 1 else nlcgrids
