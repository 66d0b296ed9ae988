"""`eval_xc` and the other functions of `pyscf.dft.libxc`, for an xc code that holds our names.

Each has its namesake's signature, with the code split into a `Mixture`.
"""

from typing import Any

from numpy.typing import ArrayLike
from pyscf.dft import libxc
from pyscf.dft.xc.utils import remove_dup

from .._engine import Array
from .._functionals import berrondo, chachiyo
from .._functionals.evaluate import MAX_ORDER, N_ROWS, evaluate, widest
from .._functionals.spin import Functional
from . import layout, openmp
from .xc_code import Mixture, checked_omega, terms_at

_IN_LIBXC: dict[object, str] = {
    chachiyo.EXCHANGE: "GGA_X_CHACHIYO",
    chachiyo.CORRELATION: "GGA_C_CHACHIYO",
}


def refuse_berrondo(xc: Mixture) -> None:
    if xc.berrondo:
        raise NotImplementedError(
            "Berrondo exchange needs the distance to the nucleus, which eval_xc is not given. "
            "mf.xc = 'berrondo,' serves the SCF of one isolated atom, and no nuclear gradient, "
            "Hessian, response (TDDFT, stability, newton), non-collinear spin or get_functional"
        )


def xc_type(xc: Mixture) -> str:
    ours = [f.xctype for _, f in xc.ours]
    return widest([libxc.xc_type(xc.rest), *ours, "GGA" if xc.berrondo else "LDA"])


def rsh_coeff(xc: Mixture) -> tuple[float, float, float]:
    """PySCF accepts `mf.omega` only where this reports an omega, exact exchange or not."""
    omega, alpha, beta = libxc.rsh_coeff(xc.rest)
    return xc.omega or omega, alpha, beta


def xc_reference(xc: Mixture) -> list[str]:
    terms = definition(xc, f"{xc.omega}/bohr, unless mf.omega is set")
    return [*terms, *libxc.xc_reference(xc.rest)]


def definition(xc: Mixture, omega: str) -> list[str]:
    """Our terms in words, a line each."""
    lines = [f"{factor:g} * {_in_words(f)}" for factor, f in xc.ours]
    if xc.berrondo:
        lines.append(f"{xc.berrondo:g} * {berrondo.REFERENCE}")
    if xc.omega is not None:
        _, alpha, beta = rsh_coeff(xc)
        lines.append(f"{alpha + beta:g} * short-range + {alpha:g} * long-range exact exchange")
        lines.append(f"omega = {omega}")
    return [f"pyscf-chachiyo: {line}" for line in lines]


def _in_words(f: Functional) -> str:
    return f.description if f.built_in else f"{f}, {f.xctype} {f.description}"


def parse_xc(xc: Mixture) -> tuple[Any, ...]:
    """Whoever asks for LibXC's numbers goes on to run them, so they must mean the same."""
    if xc.berrondo or any(functional not in _IN_LIBXC for _, functional in xc.ours):
        raise NotImplementedError(
            "pyscf-chachiyo's HSE, Berrondo exchange and your own functionals have no LibXC "
            "numbers, so code that calls LibXC itself cannot run them: a GPU back end, or a "
            "function taken from pyscf.dft.libxc before pyscf_chachiyo was imported. LibXC's own "
            "HSE is 'hse06'"
        )
    exact_exchange, theirs = libxc.parse_xc(xc.rest)
    ours = [(libxc.XC_CODES[_IN_LIBXC[functional]], factor) for factor, functional in xc.ours]
    return exact_exchange, tuple(remove_dup([*ours, *theirs]))


def max_deriv_order(xc: Mixture) -> int:
    return min(1 if xc.berrondo else MAX_ORDER, int(libxc.max_deriv_order(xc.rest)))


def test_deriv_order(xc: Mixture, deriv: int, raise_error: bool = False) -> bool:
    highest = max_deriv_order(xc)
    supported = 0 <= deriv <= highest
    if raise_error and not supported:
        refuse_berrondo(xc)
        limit = "pyscf-chachiyo" if highest == MAX_ORDER else f"LibXC's part, {xc.rest!r},"
        raise NotImplementedError(f"{limit} has derivatives of order 0 to {highest}, not {deriv}")
    return supported


def eval_xc1(
    xc: Mixture, rho: ArrayLike, spin: int = 0, deriv: int = 1, omega: float | None = None
) -> Array:
    refuse_berrondo(xc)
    test_deriv_order(xc, deriv, raise_error=True)
    spin = int(spin > 0)
    our_type, rest_type = widest([f.xctype for _, f in xc.ours]), libxc.xc_type(xc.rest)
    density = layout.density(rho, spin, widest([our_type, rest_type]))
    our_omega = 0 if xc.omega is None else checked_omega(xc.omega if omega is None else omega)
    terms = terms_at(xc, omega)
    ours = evaluate(terms, density[:, : N_ROWS[our_type]], deriv, our_omega, openmp.parallel)

    if rest_type == "HF":
        return ours
    rest = xc.rest_as_written or xc.rest
    theirs: Array = libxc.eval_xc1(rest, density[:, : N_ROWS[rest_type]], spin, deriv, omega)
    if N_ROWS[rest_type] > N_ROWS[our_type]:
        theirs[layout.rows_within(our_type, rest_type, spin, deriv)] += ours
        return theirs
    ours[layout.rows_within(rest_type, our_type, spin, deriv)] += theirs
    return ours


def eval_xc(
    xc: Mixture,
    rho: ArrayLike,
    spin: int = 0,
    relativity: int = 0,
    deriv: int = 1,
    omega: float | None = None,
    verbose: object = None,
) -> layout.EvalXcResult:
    values = eval_xc1(xc, rho, spin, deriv, omega)
    return layout.grouped(values, xc_type(xc), int(spin > 0), deriv)
