"""The comment line of a frame, and its keys: `charge=-1`, `"charge": -1`, `net charge -1`."""

import json
import math
import re
import unicodedata
from functools import lru_cache

from pyscf.data.nist import HARTREE2WAVENUMBER

from . import prose
from .molecule import InputError, References
from .statements import DOUBT, FIRM, Statement
from .text import number_or_none, quoted

_ASSIGNMENT = re.compile(
    r"""(?<![\w-]) ([\w-]+) (?:\s*=|(?<=_ref)\s*:) \s*
    ( "(?:[^"\\]|\\.)*"(?![^\s,;]) | "[^"]*" | '[^']*' | (?![\w-]+\s*=)(?:[^\s,;=]|,\d)* )""",
    re.VERBOSE,
)
_REFERENCES = {"e_ref": 1, "dipole_ref": 1, "zpe_ref": 1 / HARTREE2WAVENUMBER}  # to our units
_TYPOGRAPHY = str.maketrans(
    "\u2212\u2010\u2012\u2013\u2014\x96\u2018\u2019\u201c\u201d", "------''\"\"", "\u200b\xad"
)
# A remark is quoted text, or a charge that may be an atom's or have its value in front.
_KEY = re.compile(
    r"""(?P<remark> (?<![\w-]) (?!charge=|mult) \w+="[^"]{5,}"
      | \b(?:mulliken|loe?wdin|hirshfeld|bader|natural|n[bp][oa]|r?esp|partial|atomic|nuclear)\ \w+
      | (?<!\S) [+-]\d\ charge\ \d )
    | (?<![\w/])(?<!\w-) (?:(?:total|net|formal|molecular|spin)[_-]?)?
      (?: (?P<charge>charge|chrg|chg) | (?P<multiplicity>multiplicity|mult)
        | (?P<unpaired>uhf|unpaired(?:[ _]electrons)?|magmom) | (?P<spin>spin|(?-i:S)(?=\s*=)) )
      ["']? (?:\s*[:=]\s*|\s+) ["']? (?P<value>[+-]?\d{1,3}) (?:\.0+)?
      (?= [\s,;|=)\]}"'] | \.?$ | \.\s ) (?! [\s,]+[+-]?\d+(?![\w.]) | ,\d )""",
    re.IGNORECASE | re.VERBOSE,
)
_Q_AND_M = re.compile(r"(?i)\bq\s*[:=]\s*([+-]?\d)[\s,;]+m\s*[:=]\s*(\d+)(?![\w.])")


def split_comment(line: str) -> tuple[str, str | None, References, str]:
    """The name, extended XYZ's list of columns, the references, and the text for the rest."""
    own: dict[str, str] = {}

    def take_own(match: re.Match[str]) -> str:
        key, value = match[1].lower(), re.sub(r"""^(["'])(.*)\1$""", r"\2", match[2])
        is_text = key in ("name", "name_json", "properties")  # which must not pass for a statement
        if (is_text or key in _REFERENCES) and own.setdefault(key, value) != value:
            raise InputError(f"the comment gives two values for {key}")
        return ";" if is_text else match[0]

    text = unicodedata.normalize("NFKC", _ASSIGNMENT.sub(take_own, line)).translate(_TYPOGRAPHY)
    try:
        name = json.loads(f'"{own["name_json"]}"') if "name_json" in own else own.get("name", "")
    except ValueError:
        raise InputError(f"name_json={quoted(own['name_json'])} is not a JSON string") from None
    references = [_reference(key, own[key]) if key in own else None for key in _REFERENCES]
    return name, own.get("properties"), References(*references), text


def _reference(key: str, word: str) -> float:
    if (value := number_or_none(word)) is None or math.isinf(value):
        raise InputError(f"{key}: {quoted(word)} is not a finite number")
    if value < 0 and key != "e_ref":
        raise InputError(f"{key} is a magnitude, and cannot be {quoted(word)}")
    return value * _REFERENCES[key]


@lru_cache
def statements_in(text: str, elements: tuple[str, ...]) -> list[Statement]:
    """The keys are read. What seems to speak of a quantity that they leave open is asked about."""
    if prose.is_periodic(text):
        raise InputError(f"{prose.PERIODIC}. If it is a molecule in a box, write pbc=F")
    text = _Q_AND_M.sub(r"charge=\1 multiplicity=\2", text)
    keyed = [_keyed(match) for match in _KEY.finditer(text) if not match["remark"]]
    rest = _KEY.sub(lambda match: match["remark"] or ";", text)
    guesses = [*prose.bare_pair(text, elements), *prose.unknown_forms(rest)]
    covered = {s.quantity for s in keyed if s.weight is FIRM}
    guesses = [s for s in guesses if s.weight is FIRM or s.quantity not in covered]
    return [*keyed, *guesses, *prose.units(text, elements), *prose.hints(text, elements)]


def _keyed(match: re.Match[str]) -> Statement:
    n, text = int(match["value"]), match[0]
    if match["charge"]:
        return Statement("charge", (n,), FIRM, text)
    if match["spin"] and n:
        doubt = f"is {quoted(text)} S, 2S or 2S+1? Programs differ."
        return Statement("spin", (2 * n, n, n - 1), DOUBT, text, doubt)
    return Statement("spin", (n - 1 if match["multiplicity"] else abs(n),), FIRM, text)
