"""Whether a comment describes a periodic cell."""

from __future__ import annotations

import re

from .spellings import CELLS
from .text import number_or_none

PERIODIC = "the frame is a periodic cell, and run takes molecules only"

_NUMBERS = re.compile(  # after the key and a remark, as in "CELL(abcABC): 3.0 3.0 3.0"
    r"""(?: \s*[({\[] [^\W\d]\w* [)}\]] )? ["']? (?P<sign>\s*[:=])? (?: \s*(?:np\.)?array )?
    (?P<numbers> (?: [\s,"'(\[{)\]x] | [+-]?\.?\d[\d.]*(?:e[+-]?\d+)? | \b[abc]\s*= ){0,200} )""",
    re.IGNORECASE | re.VERBOSE,
)
_ON = r"true|yes|on|[tf01]{0,2}[t1][tf01]{0,2}|[xyz]{1,3}|[23]d?"
_SWITCHES = re.compile(
    rf"""["']?\s*[:=]?(?:[\s,"'(\[]*\b(?:{_ON}|false|no|none|off|[f0]{{1,3}})\b(?!\s*=)){{1,3}}""",
    re.IGNORECASE,
)
_PARAMETERS = re.compile(
    r"\ba[ =:][^a-z]+b[ =:][^a-z]+c[ =:][^a-z]+(?:alpha|\u03b1)", re.IGNORECASE
)


def is_periodic(text: str) -> bool:
    """`pbc=` has the last word, as ASE gives molecules a box too."""
    has_cell = False
    for key in CELLS.find(text):
        before = text[max(0, key.start() - 4) : key.start()].lower()
        if before.endswith(("non-", "non ", "not ", "no ")):
            continue
        if CELLS.get(key[0]) == "cell":
            has_cell |= _has_size(_NUMBERS.match(text, key.end()))
        elif switches := _SWITCHES.match(text, key.end()):
            return bool(re.search(rf"\b(?:{_ON})\b", switches[0], re.IGNORECASE))
        else:
            has_cell |= before.endswith("%")  # Open Babel's "%PBC"
    return has_cell or bool(_PARAMETERS.search(text)) or _is_bare_cell(text)


def _has_size(value: re.Match[str] | None) -> bool:
    """Three numbers or more, or a cube's edge. "box 2" is a box's number."""
    if value is None:
        return False
    words = re.findall(r"[+-]?\.?\d[\d.]*(?:[eE][+-]?\d+)?", value["numbers"])
    numbers = [number_or_none(word) or 0 for word in words]
    if len(numbers) >= 3:
        return any(numbers)
    return bool(numbers and numbers[0] >= 2 and (value["sign"] or "." in words[0].rstrip(".")))


def _is_bare_cell(text: str) -> bool:
    """A cube's three edges; three edges and three angles; or three vectors."""
    words = text.lstrip("# ").replace(",", " ").split()
    if len(words) not in (3, 6, 9):
        return False
    numbers = [number for word in words if (number := number_or_none(word)) is not None]
    if len(numbers) < len(words):
        return False
    if len(numbers) == 9:
        return min(numbers[::4]) >= 2 and numbers.count(0) >= 3
    if len(numbers) == 6:
        return min(numbers[:3]) >= 2 and all(45 <= angle <= 135 for angle in numbers[3:])
    return numbers[0] == numbers[1] == numbers[2] >= 2 and "." in text
