"""The derivatives of a finished calculation's energy by the parameters of users' functionals."""

import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from pyscf import scf

from .._engine import Array
from .._engine.formula import grouped
from .._functionals.evaluate import by_parameters, widest
from .._functionals.spin import Functional
from .._integrals.numint import Block, NumInt, density, occupied_orbitals
from .._plugin.define_xc import xc_of
from .._plugin.xc_code import split, terms_at
from .finished import require_own_results

MAX_PARAMETERS = 1000  # of one functional: time and memory grow as the square


def parameter_gradient(mf: Any) -> dict[str, dict[str, Any]]:
    """Give the derivatives of `mf.e_tot` by the parameters of your functionals in `mf.xc`.

    Parameters
    ----------
    mf : pyscf.dft.rks.KohnShamDFT
        A converged RKS, UKS or ROKS calculation of a molecule. It stays unchanged.

    Returns
    -------
    dict
        By each functional's name and then each parameter's, as in
        `{"my_x": {"kappa": float, "c": array}}`, in hartree per unit of the parameter, and in its
        shape. A term's factor is included, and the range of exact exchange is held fixed. It is
        empty if no term has a parameter.

    Raises
    ------
    ValueError
        If `mf` has not converged or has changed since it was run, or if `mf.xc` has one name with
        two sets of values, or with more than 1,000 numbers as its parameters.
    NotImplementedError
        For a cell, for non-collinear spin, and for smearing.

    Notes
    -----
    A converged energy is stationary in the orbitals, so these are integrals at a fixed density.
    """
    _require_collinear_molecule(mf)
    terms = _terms_with_parameters(mf)
    require_own_results(mf, stacklevel=2, strict=True)
    sums = {f.name: np.zeros(len(f.values)) for _, f in terms}
    integrals = parameter_integrals(mf, [f for _, f in terms]) if terms else []
    for (factor, f), integral in zip(terms, integrals, strict=True):
        sums[f.name] += factor * integral

    gradient = {}
    for _, f in terms:
        derivatives = dict(zip(f.parameters, sums[f.name].tolist(), strict=True))
        if names := ", ".join(name for name, x in derivatives.items() if not np.isfinite(x)):
            warnings.warn(f"{f} has no finite derivative by {names}", RuntimeWarning, stacklevel=2)
        if names := ", ".join(x for x in f.formula.only_in_conditions() if x in derivatives):
            doubt = "so its derivative is given as 0, though the energy may change with it"
            message = f"in {f.name}, {names} stands only in a condition, {doubt}"
            warnings.warn(f"{message}. Use a smooth switch, such as expit", RuntimeWarning, 2)
        gradient[f.name] = {name: _as_array(x) for name, x in grouped(derivatives).items()}
    return gradient


def _as_array(x: Any) -> Any:
    try:
        return np.array(x, float) if isinstance(x, tuple) else x
    except ValueError:  # its parts differ in shape, as a network's layers do
        return tuple(map(_as_array, x))


def _require_collinear_molecule(mf: Any) -> None:
    kind = type(mf).__name__
    if not isinstance(mf, scf.hf.KohnShamDFT):
        raise ValueError(f"this needs a Kohn-Sham object, not {kind}")
    is_collinear = mf.istype("RHF") or mf.istype("UHF")
    if hasattr(mf, "cell") or hasattr(mf, "smearing_method") or not is_collinear:
        raise NotImplementedError(f"this takes a molecule's RKS, UKS or ROKS, not {kind}")


def _terms_with_parameters(mf: Any) -> list[tuple[float, Any]]:
    """Each one's factor and functional."""
    xc = split(xc_of(mf))
    terms = [(x, f) for x, f in terms_at(xc, mf._numint.omega) if f.values] if xc else []
    for _, f in terms:
        if len(f.values) > MAX_PARAMETERS:
            raise ValueError(
                f"{f.name} has {len(f.values):,} numbers as its parameters, and the limit is "
                f"{MAX_PARAMETERS:,}. Make those that are not to be fitted globals, not defaults"
            )
        if any(other.name == f.name and other.values != f.values for _, other in terms):
            raise ValueError(
                f"xc has {f.name} with two sets of values, whose derivatives would share a key. "
                "Define the function a second time, with name="
            )
    return terms


def parameter_integrals(mf: Any, functionals: Sequence[Functional]) -> list[Array]:
    """The derivatives of each functional's energy by its parameters, at the density of `mf`."""
    dm, c, n = mf.make_rdm1(), mf.mo_coeff, mf.mo_occ
    if mf.istype("ROHF"):
        dm = scf.uhf.make_rdm1([c, c], [n.clip(max=1), (n - 1).clip(min=0)])
    orbitals = [np.hstack([c.real, c.imag]) for c in occupied_orbitals(dm)]  # the same density
    xctype = widest([f.xctype for f in functionals])

    def share(blocks: Iterator[Block]) -> list[Array]:
        sums = [np.zeros(len(f.values)) for f in functionals]
        for block in blocks:
            rho = np.array([density(block.values(c), xctype) for c in orbitals])
            for total, f in zip(sums, functionals, strict=True):
                total += by_parameters(f, rho) @ block.weights
        return sums

    return NumInt(mf._numint).summed(share, mf.mol, mf.grids)
