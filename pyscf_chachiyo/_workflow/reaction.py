"""`reaction`: results of `thermochemistry` in, if they are of one method."""

from collections.abc import Iterator, Sequence
from math import inf
from numbers import Real
from typing import Any

from .._plugin.basis import atoms_by_label, shells_of
from .._postprocess.atomization import ONLY_CONVERGENCE, is_in_basis
from .._scf.basis import default_basis
from .._scf.objects import charge_and_spin, features
from .._thermo.reaction import Reaction, reaction_between
from .method import require_temperature
from .thermochemistry import Thermochemistry

Term = Thermochemistry | tuple[float, Thermochemistry]

_OF_A_STATE = {*ONLY_CONVERGENCE, "ROKS", "irrep_nelec", "pseudo"}  # features that may differ
_OF_A_SOLVENT = "method", "eps", "solvent", "sol_desc", "vdw_scale", "r_probe", "lebedev_order"


def reaction(
    reactants: Sequence[Term],
    products: Sequence[Term],
    transition_state: Thermochemistry | None = None,
    temperature: float | None = None,
) -> Reaction:
    """Give a reaction's free energy and equilibrium constant, and any rate. No SCF is run.

    Parameters
    ----------
    reactants : sequence
        Results of `thermochemistry`, or pairs of a coefficient and a result.
    products : sequence
        The same.
    transition_state : Thermochemistry, optional
        From `thermochemistry(guess, transition_state=True)`.
    temperature : float, optional
        In kelvin. By default it is that of the results.

    Returns
    -------
    Reaction
        The energies in hartree, at 1 atm or in a solvent at 1 mol/L.

    Raises
    ------
    ValueError
        If the equation is not balanced in atoms, isotopes or charge, if the results differ in
        their method, basis or solvent, or if the transition state does not join the two sides.
    TypeError
        For a term that is no result of `thermochemistry`.
    """
    sides = [list(map(_with_coefficient, side)) for side in (reactants, products)]
    if not all(sides):
        raise ValueError("a reaction needs reactants and products")
    results = [result for side in sides for _, result in side]
    if any(result._species.ends for result in results):
        raise ValueError("a transition state is no reactant or product")
    results += [_with_coefficient(transition_state)[1]] if transition_state else []
    _require_one_method(results)
    if temperature is None:
        temperature, *others = sorted({result.temperature for result in results})
        if others:
            raise ValueError(f"the results are at {temperature:g} and {others[0]:g} K: give one")
    require_temperature(temperature)
    in_solution = hasattr(results[0].mf, "with_solvent")
    if in_solution and not all(result.mf.mol.nelectron for result in results):
        raise ValueError("a continuum does not solvate a bare proton: take an acid and its base")
    left, right = ([(n, result._species) for n, result in side] for side in sides)
    saddle = transition_state._species if transition_state else None
    return reaction_between(left, right, saddle, temperature, in_solution)


def _with_coefficient(term: Any) -> tuple[float, Thermochemistry]:
    n, result = term if isinstance(term, tuple | list) and len(term) == 2 else (1, term)
    if not (isinstance(result, Thermochemistry) and isinstance(n, Real)):
        raise TypeError("a term is a result of thermochemistry, or a coefficient and such a result")
    if not 0 < float(n) < inf:
        raise ValueError(f"a coefficient must be positive, not {n}")
    return float(n), result


def _require_one_method(results: Sequence[Thermochemistry]) -> None:
    # Our default bases are one rule, which gives an anion diffuse functions.
    by_default = all(_has_its_default_basis(result.mf) for result in results)
    seen: dict[str, Any] = {}
    for result in results:
        bases = () if by_default else _bases(result.mf.mol)
        for name, value in *result._method.items(), *_hamiltonian(result.mf).items(), *bases:
            if seen.setdefault(name, value) != value:
                both = "" if name.startswith("basis") else f": {seen[name]!r} and {value!r}"
                raise ValueError(f"the results differ in their {name}{both}")


def _has_its_default_basis(mf: Any) -> bool:
    return is_in_basis(mf.mol, default_basis(mf.mol.elements, charge_and_spin(mf)[0]))


def _bases(mol: Any) -> Iterator[tuple[str, Any]]:
    for label, (atom, _) in atoms_by_label(mol).items():
        functions = shells_of(mol, label), mol.atom_nelec_core(atom), mol.cart
        yield f"basis for {mol.elements[atom]}", functions


def _hamiltonian(mf: Any) -> dict[str, Any]:
    solvent = getattr(mf, "with_solvent", None)
    return {
        "functional": ("".join(str(mf.xc).lower().split()), mf.disp, mf.nlc, mf.omega),
        "solvent": solvent and [getattr(solvent, name, None) for name in _OF_A_SOLVENT],
        "features": sorted(features(mf) - _OF_A_STATE),
    }
