"""The kinds of functional. Spin scaling, thresholds and floors stand here, once for all.

A term's `factor` goes in with its threshold, where it costs one product, not one a derivative.
"""

from __future__ import annotations

import json
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from .._engine.expansion import expanded
from .._engine.formula import Formula, grouped
from .._engine.tape import select
from .._engine.taylor import Coefficient, Taylor, at_least, reduced
from .uniform_gas import s_squared

# In electrons/bohr^3. This and each correlation's threshold are LibXC's, so the two agree in the
# far tail and in the potential of an empty spin channel.
EXCHANGE_THRESHOLD = 1e-15  # of one spin
# A formula in sqrt(sigma) has derivatives that cancel as s^-2, and are 0/0 at s = 0.
SMALLEST_S = 1e-6
SMALLEST_TAU = 1e-20  # LibXC's
# Relative. So much keeps 1 - zeta, tau - tau_W and |grad zeta|^2 from rounding to 0 or below.
MARGIN = 2e-15

Named = dict[str, Taylor]


class Energy(NamedTuple):
    per_electron: Coefficient
    per_volume: Taylor


class Limits(NamedTuple):
    threshold: Coefficient  # the density up to which a functional is 0
    if_one_spin: Coefficient  # 1, or 0 for a correlation that is 0 where a spin channel is empty


@dataclass(frozen=True)
class Functional:
    """`formula` is the energy per electron. Equal functionals share their kernels."""

    VARIABLES: ClassVar[tuple[str, ...]]
    THRESHOLD: ClassVar[float]

    name: str
    formula: Formula
    defaults: tuple[tuple[str, float], ...]  # of the parameters, with arrays flattened
    built_in: bool  # a paper of ours takes care of its own limits, and gets no floors
    threshold: float  # the least density that counts
    description: str = field(compare=False)  # for the log
    function: Callable[..., Any] = field(compare=False)
    values: tuple[float, ...] = field(compare=False)  # of the parameters, from the xc string
    sets_omega: bool = field(compare=False, default=False)  # whether that string does

    @property
    def screened(self) -> bool:
        """Whether omega is a variable, as in our HSE."""
        return self.built_in and "omega" in self.formula.arguments

    @property
    def follows_omega(self) -> bool:
        """Whether it has a parameter omega, which is to be the range of the whole functional."""
        return not self.sets_omega and "omega" in self.parameters

    def at_omega(self, omega: float) -> Functional:
        if not self.follows_omega:
            return self
        return replace(self, values=tuple((self.parameters | {"omega": abs(omega)}).values()))

    @cached_property
    def xctype(self) -> str:
        asked = {name.split("_")[0] for name in self.formula.arguments if name in self.VARIABLES}
        return "MGGA" if "tau" in asked else "GGA" if "sigma" in asked else "LDA"

    @property
    def parameters(self) -> dict[str, float]:
        return dict(zip(dict(self.defaults), self.values, strict=True))

    @cached_property
    def _hash(self) -> int:
        return hash((type(self), self.formula, self.defaults))

    def __hash__(self) -> int:
        return self._hash  # each evaluation looks its kernel up

    def __str__(self) -> str:
        values = ", ".join(f"{key}={json.dumps(x)}" for key, x in grouped(self.parameters).items())
        return f"{self.name}({values})" if values else self.name

    def epsilon(self, given: Named) -> Taylor:
        arguments = [given[name] for name in self.formula.arguments]
        return expanded(self.formula.steps, self.formula.result, arguments)

    def polarised(
        self, factor: Coefficient, limits: Limits, parameters: Named, variables: Named
    ) -> Energy:
        raise NotImplementedError

    def restricted(
        self, factor: Coefficient, limits: Limits, parameters: Named, *variables: Taylor
    ) -> Energy:
        """`factor` times the energy where rho exceeds the threshold, and zero elsewhere."""
        rho, sigma, tau = variables
        above = np.greater(rho.value, limits.threshold)
        # One floor under every threshold, so that all functionals share the powers of rho.
        rho = at_least(rho, EXCHANGE_THRESHOLD)
        if not self.built_in:  # what is left out must not overflow, as 0 would not undo that
            sigma, tau = self._floored(rho, *(x.at(x.value * above) for x in (sigma, tau)))
        given = {"rho": rho, "sigma": sigma, "tau": tau, "zeta": 0 * rho}
        given |= dict.fromkeys(["rho_a", "rho_b"], rho / 2)
        given |= dict.fromkeys(["sigma_aa", "sigma_ab", "sigma_bb"], sigma / 4)
        given |= dict.fromkeys(["tau_a", "tau_b"], tau / 2)
        per_electron, weight = self.epsilon(given | parameters), factor * above
        return Energy(per_electron.value * weight, rho * weight * per_electron)

    def _floored(self, rho: Taylor, sigma: Taylor, tau: Taylor) -> tuple[Taylor, Taylor]:
        """Only the point of expansion moves. LibXC too lowers sigma where tau is below tau_W."""
        least = (SMALLEST_S**2 / s_squared(1, 1) * rho ** (8 / 3)).value
        if self.xctype != "MGGA":
            return at_least(sigma, least), tau
        # Where tau vanishes too, as on a nucleus, LibXC's thresholds make tau_W / tau zero.
        vanishes = tau.value < SMALLEST_TAU
        sigma = at_least(sigma, select(vanishes, 1e-8, 1) * least)
        tau = at_least(tau, select(vanishes, 100, 1) * least / (8 * rho.value))
        return sigma.at(np.minimum(sigma.value, 8 * (1 - MARGIN) * rho.value * tau.value)), tau


class Exchange(Functional):
    """Its formula is that of an unpolarised density."""

    VARIABLES = "rho", "sigma", "tau"
    THRESHOLD = 2 * EXCHANGE_THRESHOLD

    def polarised(
        self, factor: Coefficient, limits: Limits, parameters: Named, variables: Named
    ) -> Energy:
        """Ex[a, b] = (Ex[2a] + Ex[2b]) / 2."""
        a, b = spins = _spins(variables)
        ex_a, ex_b = (
            self.restricted(factor, limits, parameters, 2 * rho, 4 * sigma, 2 * tau).per_volume
            for rho, sigma, tau in spins
        )
        per_volume = (ex_a + ex_b) / 2
        rho = np.maximum(a[0].value, 0) + np.maximum(b[0].value, 0)
        return Energy(per_volume.value / np.maximum(rho, EXCHANGE_THRESHOLD), per_volume)


class Correlation(Functional):
    VARIABLES = (
        *Exchange.VARIABLES,
        *("zeta", "rho_a", "rho_b", "sigma_aa", "sigma_ab", "sigma_bb", "tau_a", "tau_b"),
    )
    THRESHOLD = 1e-14

    def polarised(
        self, factor: Coefficient, limits: Limits, parameters: Named, variables: Named
    ) -> Energy:
        v = dict(variables)
        total = v["rho_a"].value + v["rho_b"].value
        weight = factor * np.greater(total, limits.threshold)
        # The derivative in an empty channel is infinite, so each channel keeps a trace of density.
        least = self.threshold if self.built_in else np.maximum(MARGIN * total, self.threshold)
        if not self.built_in:
            minority = np.minimum(v["rho_a"].value, v["rho_b"].value)
            weight = weight * select(np.greater(minority, least), 1, limits.if_one_spin)
        v["rho_a"], v["rho_b"] = at_least(v["rho_a"], least), at_least(v["rho_b"], least)
        if not self.built_in:
            self._floor_both_spins(v)
        asked = [name for name in self.formula.arguments if name in v and "rho" not in name]

        def per_volume(rho_a: Taylor, rho_b: Taylor, *others: Taylor) -> Taylor:
            rho = rho_a + rho_b
            # In this form its derivatives do not cancel where one channel is nearly empty.
            change = (rho_a.change * rho_b.value - rho_b.change * rho_a.value) * (2 / rho.value)
            zeta = change / rho + (rho_a.value - rho_b.value) / rho.value
            given = {"rho": rho, "zeta": zeta, "rho_a": rho_a, "rho_b": rho_b}
            given |= zip(asked, others, strict=True)
            return rho * weight * self.epsilon(given | parameters)

        is_worth_it = {*asked} <= {"sigma", "tau"} and v["rho_a"].change.terms
        expand = reduced(per_volume) if is_worth_it else per_volume
        energy = expand(v["rho_a"], v["rho_b"], *(v[name] for name in asked))
        return Energy(energy.value / (v["rho_a"].value + v["rho_b"].value), energy)

    def _floor_both_spins(self, v: Named) -> None:
        a, b = _spins(v)
        (aa, v["tau_a"]), (bb, v["tau_b"]) = self._floored(*a), self._floored(*b)
        ab, sigma = v["sigma_ab"].value, v["sigma"]
        if self.xctype == "MGGA":  # follow a sigma that was lowered
            mean = (aa.value + bb.value) / 2
            ab = np.minimum(np.maximum(ab, -mean), mean)
            sigma = sigma.at(2 * (mean + ab))
        v["sigma_aa"], v["sigma_ab"], v["sigma_bb"] = aa, v["sigma_ab"].at((1 - MARGIN) * ab), bb
        v["sigma"], v["tau"] = self._floored(a[0] + b[0], sigma, v["tau_a"] + v["tau_b"])


def _spins(v: Named) -> list[tuple[Taylor, Taylor, Taylor]]:
    return [(v[f"rho_{s}"], v[f"sigma_{s}{s}"], v[f"tau_{s}"]) for s in "ab"]
