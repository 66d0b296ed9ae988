"""Take our terms out of an xc code, and leave the rest for PySCF's own parser.

Omega, the inverse screening length, comes from `mf.omega`, else from the code, else from HSE06.
"""

import math
import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from pyscf.dft import libxc

from .._functionals.definition import FUNCTIONALS
from .._functionals.evaluate import Terms
from .._functionals.hse.functional import OMEGA
from .._functionals.spin import Correlation, Functional
from . import names
from .names import BERRONDO, NUMBER, PAIRS, holds_our_names, resolved
from .versions import can_borrow

_TERM = re.compile(
    rf"(?P<sign>^|[+-])(?:(?P<before>{NUMBER})\*)?(?P<name>[a-z]\w*)(?:\((?P<values>[^()]*)\))?"
    r"(?(before)|"  # one factor at most, on either side
    rf"(?:\*(?P<after>{NUMBER}))?)(?=$|[+-])",
    re.IGNORECASE,
)
_WITH_PARAMETERS = re.compile(r"(\w+)\s*\([^()]*=[^()]*\)")
_COMMA = re.compile(r",(?![^(]*\))")  # but not those in RSH(omega, alpha, beta)
_DISPERSION = re.compile(r"-(?:d3|d4|3c)\w*", re.IGNORECASE)
# The only way of writing a suffix that PySCF does not overlook.
_SUFFIXED = re.compile(r"(?P<xc>.*?)-(?P<version>d[34]\w*)(?P<lender>:[\w-]+)?", re.DOTALL)
_HYPHENATED = re.compile(r"(?=\b([a-z]\w*)-([a-z]\w*)\b(?!\s*[*(]))")

_DASHED_NAME = re.compile(r"(?<![\w.])[A-Z]\w*(?:-\w+)+(?![\w.*(])")

OUR_FIT = "chachiyo"  # the name by which PySCF asks D4 for our parameters

# Entries for PySCF's table of xc names. MC-PDFT looks there to separate exchange from correlation.
XC_CODES = {
    **{name.upper(): ",".join(pair) for name, pair in PAIRS.items()},
    **{
        name.upper(): f",{name}" if isinstance(functional, Correlation) else f"{name},"
        for name, functional in FUNCTIONALS.items()
    },
}

# Exact exchange with a range: SR_HF(omega), LR_HF(omega), RSH(omega, alpha, beta), or bare.
_RANGED = re.compile(r"(?:[SL]R[_-]HF|RSH)(?:\(([^,)]*)[^)]*\))?", re.IGNORECASE)


class Mixture(NamedTuple):
    """An xc string in its parts."""

    ours: Terms
    rest: str  # exact exchange and LibXC's functionals, as an xc string
    berrondo: float = 0.0  # the factor of Berrondo exchange
    omega: float | None = None  # if one of our terms is screened
    # What LibXC evaluates, where `rest` has gained an omega that the user did not write. PySCF
    # would push that into all parts of LibXC's functionals, even the unscreened part of its HSE.
    rest_as_written: str | None = None
    suffix: str | None = None  # a dispersion correction, such as "d4"


def split(xc_code: object) -> Mixture | None:
    """The parts of `xc_code`, or None if it holds none of our names."""
    match xc_code:
        case str():
            code = resolved(xc_code)
            is_pyscfs = code == xc_code and code in getattr(libxc, "_CUSTOM_FUNC_R", ())
            return None if is_pyscfs else _split(code)
        case [str() | int() as exchange, str() | int() as correlation]:  # PySCF takes pairs too
            return _split(f"{exchange},{correlation}")
        case function if callable(function):
            defined = (f.name for f in FUNCTIONALS.values() if f.function is function)
            raise TypeError(
                f"xc takes a string, not a function. Write mf.xc = '{next(defined, 'my_x')}, pbe' "
                "or the like, with the name that @pyscf_chachiyo.exchange or .correlation gave it"
            )
    return None


def forget_parsed_strings() -> None:
    _split.cache_clear()


def terms_at(xc: Mixture, omega: float | None) -> Terms:
    """Our terms, where `mf.omega` has this value."""
    return xc.ours if omega is None else tuple((x, f.at_omega(omega)) for x, f in xc.ours)


def without_berrondo(xc_code: str | Sequence[str | int]) -> str:
    """The other terms of a code that `split` accepts."""
    text = resolved(xc_code) if isinstance(xc_code, str) else ",".join(map(str, xc_code))
    return ",".join(
        _TERM.sub(lambda term: "+" if term["name"].lower() == BERRONDO else term[0], side)
        for side in _COMMA.split("".join(text.split()))
    )


def dispersion_method(xc_code: str, version: str | None) -> str | None:
    """The name under which D3 or D4 has parameters for one of our functionals, if it has any."""
    xc = split(xc_code)
    if _same(xc, "hse06_ms"):
        return "hse06"
    return OUR_FIT if _same(xc, "chachiyo") and version in ("d4", None) else None


def no_parameters(xc_code: str, version: str) -> NotImplementedError:
    return NotImplementedError(
        f"xc = {xc_code!r}: there are no dispersion parameters with which to apply {version!r}. "
        "Write just 'chachiyo-d4', or 'hse06_ms' with a suffix, like 'hse06_ms-d3bj'. For any "
        "other, newer PySCF, such as 2.15, can borrow another functional's parameters: end xc "
        "in '-d3bj:pbe', or leave the suffix out and set mf.disp = 'd3bj:pbe'"
    )


def _same(xc: Mixture | None, name: str) -> bool:
    """Whether `xc` is that functional, whole and alone."""

    def content(xc: Mixture | None) -> object:
        return xc and (Counter(xc.ours), xc.rest.strip("+,"), xc.berrondo)

    return content(xc) == content(_split(name))


def _refuse_hyphenation(xc_code: str) -> None:
    """People write 'chachiyo-pbe' for an exchange and a correlation, and it would subtract."""
    for left, right in _HYPHENATED.findall(_WITH_PARAMETERS.sub(r"\1", xc_code.lower())):
        if holds_our_names(right):
            mistaken = right in PAIRS or isinstance(FUNCTIONALS.get(right), Correlation)
        else:
            mistaken = holds_our_names(left)
        if mistaken:
            raise ValueError(
                f"xc = {xc_code!r} would subtract {right!r} from {left!r}. Put a comma between "
                "exchange and correlation, as in 'chachiyo,pbe', or 'chachiyo,vwn' for the LDA's. "
                f"To subtract, write '{left} - {right}'"
            )


def refuse_misread_name(xc_code: object) -> None:
    """PySCF reads a dash as a minus sign, except in the few names that it lists."""
    if not isinstance(xc_code, str) or xc_code in getattr(libxc, "_CUSTOM_FUNC_R", ()):
        return
    text = _DISPERSION.split(xc_code)[0].upper()
    for dashed, spelling in getattr(libxc, "_NAME_WITH_DASH", {}).items():
        text = text.replace(dashed, spelling)
    for name in _DASHED_NAME.findall(text):
        first, *others = name.lower().split("-")
        whole = name.replace("-", "_")
        if any(f"_{key}".endswith(f"_{whole}") for key in libxc.XC_KEYS):
            advice = f"For the functional of that name, write {whole.lower()!r}"
        elif any(map(str.isdigit, others)):
            advice = "A number stands for LibXC's functional, and PySCF has none of this whole name"
        else:
            continue
        raise ValueError(
            f"xc = {xc_code!r}: PySCF would subtract {others[-1]!r} from {first!r}. {advice}. "
            "To subtract, put spaces around the minus sign"
        )


@lru_cache(maxsize=256)
def _split(xc_code: str) -> Mixture | None:
    text = "".join(xc_code.split())
    for name in _WITH_PARAMETERS.findall(text):
        if not holds_our_names(name):  # PySCF would trip over the commas and signs
            raise KeyError(
                f"xc = {xc_code!r} sets parameters of {name!r}, which this process has not defined "
                "with @pyscf_chachiyo.exchange or @pyscf_chachiyo.correlation"
            )
    if not holds_our_names(text):
        return None
    if suffix := _DISPERSION.search(text):
        parts = _SUFFIXED.fullmatch(xc_code.lower())
        xc = _split(parts["xc"]) if parts else None
        if parts and xc and not xc.suffix:
            version = parts["version"]
            if can_borrow() if parts["lender"] else dispersion_method(parts["xc"], version):
                return xc._replace(suffix=version)
        raise no_parameters(xc_code, suffix[0])
    sides = _COMMA.split(text)
    advice = f". {names.PARAMETER_FORM}" if "=" in text else ""
    if len(sides) > 2:
        raise ValueError(f"xc = {xc_code!r} has more than one comma{advice}")
    if len(sides) == 1:
        _refuse_hyphenation(xc_code)

    ours: list[tuple[float, Functional]] = []
    berrondo, exact_exchange = 0.0, ""
    side_of: dict[str, int] = {}
    for position, side in enumerate(sides):
        for term in filter(_is_ours, _TERM.finditer(side)):
            factor = float(term["sign"] + (term["before"] or term["after"] or "1"))
            if not math.isfinite(factor):
                raise ValueError(f"xc = {xc_code!r}: the factor in {term[0]!r} is not finite")
            name = term["name"].lower()
            if (functional := FUNCTIONALS.get(name)) and not functional.built_in:
                if side_of.setdefault(name, position) != position:
                    raise ValueError(
                        f"xc = {xc_code!r} would count {name!r} twice. A name has one definition, "
                        "its last: give exchange and correlation different names"
                    )
                ours.append((factor, names.with_parameters(functional, term["values"] or "")))
            elif term["values"] is not None:
                raise ValueError(
                    f"xc = {xc_code!r}: cannot read the term {term[0]!r}: it has no parameters"
                )
            elif name == BERRONDO:
                berrondo += factor
            elif name in names.SCREENED_HYBRIDS:
                a, omega, terms = names.SCREENED_HYBRIDS[name]
                ours += [(factor * share, functional) for share, functional in terms]
                exact_exchange += f"{np.format_float_positional(factor * a)}*SR_HF({omega})+"
            else:
                pair = PAIRS.get(name, ())
                meant = (pair if len(sides) == 1 else pair[position : position + 1]) or (name,)
                ours += [(factor, FUNCTIONALS[each]) for each in meant]

    # A plus takes each term's place, so that its neighbours cannot fuse: PySCF would read
    # "pbe" and "-0.1*b88" as a number with an exponent.
    rest = ",".join(_TERM.sub(lambda t: "+" if _is_ours(t) else t[0], side) for side in sides)
    if stray := list(filter(holds_our_names, re.findall(r"\w+", rest))):
        raise ValueError(
            f"xc = {xc_code!r}: cannot read the term with {stray[0]!r}. "
            f"Write it like '0.75*{stray[0]}', and join terms with + or -{advice}"
        )
    if not any(functional.screened for _, functional in ours):
        return _with_users_omega(Mixture(tuple(ours), rest, berrondo))
    omega = only_omega(xc_code, exact_exchange + rest)
    whole_rest = spelt_out(exact_exchange + rest, omega, bare_too=True)
    screened = tuple((factor, functional.at_omega(omega)) for factor, functional in ours)
    return Mixture(screened, whole_rest, berrondo, omega, spelt_out(rest, omega, bare_too=False))


def _with_users_omega(xc: Mixture) -> Mixture:
    """A parameter omega that the string leaves unset takes the string's range, as LibXC's do."""
    if not (defaults := {f.parameters["omega"] for _, f in xc.ours if f.follows_omega}):
        return xc
    if omega := libxc.rsh_coeff(xc.rest)[0]:
        return xc._replace(ours=terms_at(xc, omega))
    # Without exact exchange, PySCF accepts `mf.omega` only if the functional reports a range.
    reports = len(defaults) == 1 and min(defaults) > 0 and not libxc.is_hybrid_xc(xc.rest)
    return xc._replace(omega=min(defaults)) if reports else xc


def _is_ours(term: re.Match[str]) -> bool:
    return holds_our_names(term["name"])


def checked_omega(omega: float) -> float:
    if not 0 <= omega < math.inf:
        raise ValueError(f"omega must be finite and not negative, and {omega} is not")
    return float(omega)


def only_omega(xc_code: str, rest: str) -> float:
    """The one omega of a string with screened exchange."""
    omegas = {_number(term[1]) for term in _RANGED.finditer(rest) if term[1] is not None}
    if 0 in omegas:
        raise ValueError(
            f"xc = {xc_code!r}: PySCF takes an omega of 0 in a string for none. Set mf.omega = 0"
        )
    omegas |= {libxc.rsh_coeff(_RANGED.sub("HF", rest))[0]} - {0}  # of LibXC's functionals
    if len(omegas) > 1:
        raise ValueError(
            f"xc = {xc_code!r} has different values of omega, {sorted(omegas)}. "
            "There can be only one, and mf.omega changes it for all terms"
        )
    return omegas.pop() if omegas else OMEGA


def spelt_out(rest: str, omega: float, bare_too: bool) -> str:
    """`rest` with omega as PySCF can read it, which is without a negative exponent."""
    number = np.format_float_positional(omega)

    def spelling(term: re.Match[str]) -> str:
        if term[1] is None:
            return f"{term[0]}({number})" if bare_too else term[0]
        return term[0].replace(term[1], number, 1)

    return _RANGED.sub(spelling, rest)


def _number(text: str) -> float:
    try:
        omega = float(text)
    except ValueError:
        raise ValueError(f"omega must be a number, and {text!r} is not") from None
    return checked_omega(omega)
