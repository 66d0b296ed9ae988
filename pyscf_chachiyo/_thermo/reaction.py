"""From the species of an equation to its equilibrium constant and its rate."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from math import log
from typing import Any

import numpy as np

from .._postprocess.atomization import KCAL
from .balance import Composition, fragments_in_words, have_the_same_bonds, require_balance
from .rates import ln_eckart, ln_rate_constant, to_one_molar
from .species import Species
from .units import BOLTZMANN

Side = Sequence[tuple[float, Species]]  # with their coefficients


@dataclass(frozen=True)
class Reaction:
    """The result of `reaction`: the products less the reactants. Energies are in hartree.

    Attributes
    ----------
    temperature : float
        In kelvin.
    standard_state : str
        "1 atm", or in a solvent "1 mol/L".
    enthalpy : float
        Of the reaction.
    entropy : float
        In hartree per kelvin.
    gibbs : float
        The free energy of the reaction, between standard states.
    equilibrium_constant : float
        It is 0 or infinite where it passes the range of a float.
    log10_equilibrium_constant : float
        Its logarithm, which is always finite.
    barrier : float or None
        The transition state less the reactants at 0 K, and so with zero-point energy.
    tunnelling : float or None
        Eckart's factor, which is part of the rate constant.
    rate_constant : float or None
        Of transition-state theory: in 1/s for one reactant, and cm3/(molecule s) for two.
    notes : tuple of str
        Why a transition state gives no rate, if it gives none.
    """

    temperature: float
    standard_state: str
    enthalpy: float
    entropy: float
    gibbs: float
    equilibrium_constant: float
    log10_equilibrium_constant: float
    barrier: float | None = None
    tunnelling: float | None = None
    rate_constant: float | None = None
    notes: tuple[str, ...] = ()


def reaction_between(
    reactants: Side, products: Side, saddle: Species | None, kelvin: float, in_solution: bool
) -> Reaction:
    terms = _signed(reactants, products)
    require_balance((n, _composition(species)) for n, species in terms)
    enthalpy, gibbs = (_sum(terms, field, kelvin) for field in ("enthalpy", "gibbs"))
    gibbs += sum(n for n, _ in terms) * to_one_molar(kelvin) if in_solution else 0
    ln_k = -gibbs / (BOLTZMANN * kelvin)
    constants = _exp(ln_k), ln_k / log(10)
    state = "1 mol/L" if in_solution else "1 atm"
    found = Reaction(kelvin, state, enthalpy, (enthalpy - gibbs) / kelvin, gibbs, *constants)
    return replace(found, **_kinetics(reactants, products, saddle, kelvin)) if saddle else found


def require_elementary(reactants: Sequence[float], products: Sequence[float]) -> None:
    """From the coefficients."""
    if any(n % 1 for n in (*reactants, *products)) or sum(reactants) > 2:
        raise ValueError("a transition state goes with whole molecules, and one or two reactants")


def _kinetics(reactants: Side, products: Side, saddle: Species, kelvin: float) -> dict[str, Any]:
    require_elementary([n for n, _ in reactants], [n for n, _ in products])
    up, back = (_signed(side, [(1, saddle)]) for side in (reactants, products))
    require_balance(((n, _composition(species)) for n, species in up), "transition state")
    _require_joined(reactants, products, saddle)
    forward, backward = (
        sum(n * species.at_zero_kelvin for n, species in side) for side in (up, back)
    )
    if (lower := min(forward, backward)) <= 0:
        side = "reactants" if lower == forward else "products"
        note = (
            f"there is no rate, as the transition state is {-lower * KCAL:.1f} kcal/mol below the "
            f"{side}. Their meeting then sets the pace, which this theory does not describe"
        )
        return {"barrier": forward, "notes": (note,)}
    ln_kappa = ln_eckart(saddle.imaginary, forward, backward, kelvin)
    ln_k = ln_rate_constant(_sum(up, "gibbs", kelvin), round(sum(n for n, _ in reactants)), kelvin)
    return {
        "barrier": forward,
        "tunnelling": _exp(ln_kappa),
        "rate_constant": _exp(ln_kappa + ln_k),
    }


def _exp(x: float) -> float:
    with np.errstate(over="ignore"):
        return float(np.exp(x))


def _require_joined(reactants: Side, products: Side, saddle: Species) -> None:
    if not saddle.ends:
        raise ValueError("the transition state must be a result of transition_state=True")
    sides = [
        [(each.elements, each.coords) for n, each in side for _ in range(round(n))]
        for side in (reactants, products)
    ]
    ends = [[(saddle.elements, end)] for end in saddle.ends]
    if not any(all(map(have_the_same_bonds, sides, order)) for order in (ends, ends[::-1])):
        below = " and to ".join(fragments_in_words(saddle.elements, end) for end in saddle.ends)
        raise ValueError(
            f"the transition state does not join these reactants and products: it leads to {below}"
        )


def _signed(reactants: Side, products: Side) -> Side:
    return [*((-n, species) for n, species in reactants), *products]


def _sum(terms: Side, field: str, kelvin: float) -> float:
    return float(sum(n * species.at(kelvin)[field] for n, species in terms))


def _composition(species: Species) -> Composition:
    return species.elements, species.mass_numbers, species.charge
