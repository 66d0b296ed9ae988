"""Which dispersion parameters go with our functionals. PySCF adds the correction itself."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from pyscf import gto
from pyscf.scf import dispersion, hf

from .names import holds_our_names
from .xc_code import OUR_FIT, dispersion_method, no_parameters, split

_COMPUTED_FOR = "settings_hash"  # a key in the `scf_summary` of an object with our names
_THIS_PROCESS = hash(__name__)  # Python salts its hashes


def parse_disp(original: Callable[..., Any], *args: Any, **kwargs: Any) -> Any:
    """Give the name under which the parameters are kept, however the functional is spelt."""
    method, version, three_body = original(*args, **kwargs)
    ours = (
        dispersion_method(method, version)
        if holds_our_names(str(method)) and split(method)
        else None
    )
    return ours or method, version, three_body or ours == OUR_FIT


def do_disp(original: Callable[..., Any], mf: Any, *args: Any, **kwargs: Any) -> Any:
    """PySCF asks this before it adds the dispersion energy in `scf_summary`, which it keeps when
    the functional or the molecule changes. Let no such energy pass to or from our names.
    """
    applies, summary = original(mf, *args, **kwargs), mf.scf_summary
    ours = holds_our_names(str(mf.xc))
    if ours or _COMPUTED_FOR in summary:
        present = _THIS_PROCESS, settings_hash(mf)
        if summary.pop(_COMPUTED_FOR, None) != present:
            summary.pop("dispersion", None)
        if ours:
            summary[_COMPUTED_FOR] = present
    return applies


def settings_have_changed(mf: Any) -> bool:
    """Since its last energy. That is known only for our names, and within one process."""
    process, before = mf.scf_summary.get(_COMPUTED_FOR, (None, None))
    return process == _THIS_PROCESS and before != settings_hash(mf)


def settings_hash(mf: Any) -> int:
    """Of the functional and the molecule. It holds within one process."""
    mol = mf.mol
    arrays = mol._atm, mol._bas, mol._ecpbas, mol._env[gto.PTR_ENV_START :]
    periodic = (str(mol.a), mol.dimension) if hasattr(mol, "lattice_vectors") else None
    molecule = *(np.asarray(a).tobytes() for a in arrays), mol.nelectron, mol.spin, mol.cart
    omega = getattr(mf._numint, "omega", None)  # other extensions bring their own NumInt
    defined = id(vars(mf._numint).get("eval_xc"))  # by define_xc_
    functional = str(mf.xc), split(mf.xc), mf.disp, mf.nlc, omega, defined
    return hash((molecule, periodic, functional))


def uses_our_fit(mf: Any, disp: str | None = None) -> bool:
    """For an object with dispersion switched on. Refuses one for which there are no parameters."""
    disp = disp or mf.disp
    if disp and ":" in disp:  # newer PySCF lets the user choose parameters, as in 'd3bj:revpbe'
        version, xc_code = disp.split(":")
    elif isinstance(mf, hf.KohnShamDFT):
        xc_code, _, suffix = dispersion.parse_dft(mf.xc)
        version = disp or suffix
    else:
        return False
    if not holds_our_names(str(xc_code)) or split(xc_code) is None:
        return False
    if (method := dispersion_method(xc_code, version)) is None:
        raise no_parameters(xc_code, version)
    return method == OUR_FIT
