"""The comment line of a frame: its name, its statements, its reference values and its cell."""

import json
import math
import re
import unicodedata
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from pyscf.data.nist import HARTREE2WAVENUMBER

from . import keys, words
from .keys import Field, fields, statement_of
from .molecule import ATOMIC_NUMBERS, InputError, References
from .prose import bare_pair, hints, unit_named, units_in_words
from .statements import DOUBT, FIRM, HINT, PERIODIC, Rule, Statement, weigh
from .text import CommentError, number, number_or_none, quoted

_ASSIGNMENT = re.compile(
    r"(?<![\w-])([\w-]+)\s*=\s*"
    r"""("(?:[^"\\]|\\.)*"(?![^\s,;])|"[^"]*"|'[^']*'|\[[^=]*\]|"""  # in quotes or brackets,
    r"(?![\w-]+\s*=)(?:[^\s,;=]|,(?=\d))*)"  # or one word that is not the next key
)
_OTHER_NAMES = re.compile(r"""ORCA-job (\S+)|["']name["']\s*:\s*("[^"]*"|'[^']*')""")
_OWN_KEYS = ("name", "name_json", "properties")
_TYPOGRAPHY = str.maketrans(
    "\u2212\u2010\u2012\u2013\u2014\x96\u2018\u2019\u201c\u201d", "------''\"\"", "\u200b\xad"
)


class Comment(NamedTuple):
    """Taken apart, so that a name or a remark in quotes is never read as a statement."""

    name: str
    properties: str | None  # extended XYZ's list of columns
    text: str  # the rest
    bare: str  # the same, without the remarks
    remarks: list[str]  # the texts of keys that we do not know
    names: list[str]


def split_comment(line: str) -> Comment:
    own: dict[str, str] = {}
    remarks: list[str] = []
    names: list[str] = []

    def take_own(match: re.Match[str]) -> str:
        key, value = match[1].lower(), _unquoted(match[2])
        if key not in _OWN_KEYS:
            return match[0]
        if own.setdefault(key, value) != value:
            raise CommentError(f"the comment gives two values for {key}")
        return ";"

    def take_name(match: re.Match[str]) -> str:
        names.append(match[1] or match[2])
        return ";"

    def take_remark(match: re.Match[str]) -> str:
        key, value = match.groups()
        if key.lower() in ("comment", "title"):
            return f"; {_unquoted(value)} ;"
        if not value.startswith(("'", '"')) or words.KEYS.get(key) or words.SHORT_KEYS.get(key):
            return match[0]
        if words.CELLS.get(key) or len(value) < 6:
            return match[0]
        remarks.append(value)
        return ";"

    text = _ASSIGNMENT.sub(take_own, line) if re.search("(?i)name|properties", line) else line
    if not text.isascii():
        text = unicodedata.normalize("NFKC", text).translate(_TYPOGRAPHY)
    text = _OTHER_NAMES.sub(take_name, text)
    bare = _ASSIGNMENT.sub(take_remark, text) if "=" in text else text
    name = _from_json(own["name_json"]) if "name_json" in own else own.get("name", "")
    return Comment(name, own.get("properties"), text, bare, remarks, [name, *names])


def read_comment(comment: Comment, elements: tuple[str, ...]) -> tuple[list[Statement], References]:
    stated, references = _read(comment.text, comment.bare, elements)
    statements = list(stated)
    for aside in filter(None, comment.remarks + comment.names):
        keyed = keys.charge_and_spin(aside, list(fields(aside)), _protons(elements))
        statements += [s._replace(weight=HINT) for s in keyed if s.readings]
        statements += hints(aside, elements)
    if "bohr" in "".join(comment.names).lower() and all(s.quantity != "unit" for s in stated):
        statements += unit_named("bohr", HINT)
    return statements, references


@lru_cache
def _read(whole: str, bare: str, elements: tuple[str, ...]) -> tuple[list[Statement], References]:
    if _is_periodic(bare):
        raise CommentError(f"{PERIODIC}. If it is a molecule in a box, write pbc=F")
    text = keys.with_values_by_their_keys(bare)
    found = list(fields(text))
    statements = keys.charge_and_spin(text, found, _protons(elements))
    stated = {s.quantity: s.readings for s in statements if s.weight is FIRM}
    pair = list(bare_pair(text, elements, _protons(elements)))
    if pair and pair[0].weight is FIRM:
        statements += pair
    # A pair in doubt may supply what the keys leave out, unless its charge is not theirs.
    elif pair and stated.get("charge", pair[0].readings) == pair[0].readings:
        statements += [s for s in pair if s.quantity not in stated]
    statements += [s for s in _lists(whole) if s.quantity not in stated]
    keyed, worded = keys.keyed_units(whole, found), units_in_words(whole, elements)
    if any(s.weight is FIRM for s in keyed):  # the words may tell of a conversion
        worded = [s._replace(weight=HINT) for s in worded if s.weight is FIRM]
    statements += keyed + worded
    certain = {s.quantity for s in statements if s.weight is FIRM}
    statements += [s for s in _loose_keys(text) if s.quantity not in certain]
    return [*statements, *hints(text, elements)], _references(found)


def _protons(elements: Sequence[str]) -> int:
    return sum(map(ATOMIC_NUMBERS.__getitem__, elements))


def _lists(text: str) -> Iterator[Statement]:
    """What belongs in a column, as in magmoms="1 1"."""
    for field in fields(text, words.COLUMNS):
        if field.sign in ("=", ":") and field.key[-1] in "sS":
            total = sum(number_or_none(x) or 0 for x in field.value.replace(",", " ").split())
            if 0.5 < abs(total) < 99 and abs(total - round(total)) < 0.05:
                value = round(total if field.meaning == "charge" else abs(total))
                yield Statement(field.meaning, (value,), DOUBT, field.text)


_WORD_AND_NUMBER = re.compile(
    r"""(?<![^\s,;|(\[{"'#]) -{0,2} (?P<key> 2s | [a-z][a-z_]{0,24} ) ["']?
    (?P<sign> \s*[:=]\s*["']? | \s+ | (?=[+-]) )
    (?P<value> [+-]?\d(?:\.0+)? | \d[+-] ) (?= [\s,;|)\]}"'] | \.?$ | \.\s ) (?! ,\d )""",
    re.IGNORECASE | re.VERBOSE,
)


class LooseKey(NamedTuple):
    """A word that resembles a key, before a whole number of one digit."""

    key: str  # in lower case
    meaning: str
    is_assigned: bool  # with "=" or ":"
    is_signed: bool
    is_in_a_series: bool  # after y= or b=, or before another number


LOOSE_KEY_RULES: list[Rule[LooseKey]] = [
    Rule("change=-1", HINT, lambda k: k.key == "change" and k.is_assigned),
    Rule("span 2", None, lambda k: words.LOOKALIKES.get(k.key)),
    Rule("multiplicty 3", HINT, lambda k: len(k.key) > 3),
    Rule("x=0 y=0 z=-1", None, lambda k: k.is_in_a_series),
    Rule("z=-1", HINT, lambda k: k.is_signed and k.meaning == "charge"),
    Rule("Z=4", None, lambda k: k.key in ("z", "c", "net")),  # a crystal's Z, an atomic number
    Rule("M 3", HINT),
]


def _loose_keys(text: str) -> Iterator[Statement]:
    """Keys that are misspelt, unusual, or short and without "=". They are never read."""
    for match in _WORD_AND_NUMBER.finditer(text):
        key, value, is_assigned = match["key"].lower(), match["value"], bool(match["sign"].strip())
        if words.KEYS.get(key) or (words.SHORT_KEYS.get(key) and is_assigned and key != "c"):
            continue  # `keys` has judged these
        if meaning := _resembled_key(key):
            follows = re.search(r"(?i)\b[by]\s*[=: ]\s*[+-]?\.?\d", text[: match.start()])
            precedes = re.match(r"\s+[+-]?\.?\d", text[match.end() :])
            is_signed = value != value.strip("+-")
            loose = LooseKey(key, meaning, is_assigned, is_signed, bool(follows or precedes))
            said = statement_of(Field(meaning, key, "=", value, "", False, match[0].strip(), ""))
            if weigh(LOOSE_KEY_RULES, loose) and said.readings:
                # "S 1" could be a singlet's 2S + 1, which is no reason to keep silent.
                readings = [r for r in said.readings if r or len(said.readings) == 1]
                yield said._replace(weight=HINT, readings=readings)


_resembled_key = lru_cache(words.LOOSE_KEYS.closest)  # a trajectory repeats its words


def _unquoted(value: str) -> str:
    is_quoted = len(value) > 1 and value[0] == value[-1] and value[0] in "\"'"
    return value[1:-1] if is_quoted else value.strip("\"'")


def _from_json(text: str) -> str:
    try:
        return json.loads(f'"{text}"')
    except ValueError:
        raise CommentError(f"name_json={quoted(text)} is not a JSON string") from None


def _references(found: list[Field]) -> References:
    values: dict[str, float] = {}
    for field in found:
        key = field.meaning
        if key.endswith("_ref") and field.key.lower() == key and field.sign.strip():
            if field.is_compound:
                continue
            value = _reference(key, field.value)
            if values.setdefault(key, value) != value:
                raise CommentError(f"the comment gives two values for {key}")
    zpe = values.get("zpe_ref")
    return References(
        values.get("e_ref"), values.get("dipole_ref"), zpe and zpe * (1 / HARTREE2WAVENUMBER)
    )


def _reference(key: str, text: str) -> float:
    try:
        value = number(text)
    except InputError as error:
        raise CommentError(f"{key}: {error}") from None
    if math.isinf(value):
        raise CommentError(f"{key}: {quoted(text)} is too large")
    if value < 0 and key != "e_ref":
        raise CommentError(f"{key} is a magnitude, and cannot be {quoted(text)}")
    return value


_CELL_SIZE = re.compile(  # after the key and a remark, as in "CELL(abcABC): 3.0 3.0 3.0"
    r"""(?: \s*[({\[] [^\W\d]\w* [)}\]] )? ["']? (?P<sign>\s*[:=])? (?: \s*(?:np\.)?array )?
    (?P<numbers> (?: [\s,"'(\[{)\]x] | [+-]?\.?\d[\d.]*(?:e[+-]?\d+)? | \b[abc]\s*= ){0,200} )""",
    re.IGNORECASE | re.VERBOSE,
)
_ON = r"true|yes|on|[tf01]{0,2}[t1][tf01]{0,2}|[xyz]{1,3}|[23]d?"
_PBC_SWITCHES = re.compile(
    rf"""["']?\s*[:=]?(?:[\s,"'(\[]*\b(?:{_ON}|false|no|none|off|[f0]{{1,3}})\b(?!\s*=)){{1,3}}""",
    re.IGNORECASE,
)
_CELL_PARAMETERS = re.compile(
    r"\ba[ =:][^a-z]+b[ =:][^a-z]+c[ =:][^a-z]+(?:alpha|\u03b1)", re.IGNORECASE
)


def _is_periodic(text: str) -> bool:
    """`pbc=` has the last word, as ASE gives molecules a box too."""
    has_cell = False
    for key in words.CELLS.find(text):
        before = text[max(0, key.start() - 4) : key.start()].lower()
        if before.endswith(("non-", "non ", "not ", "no ")):
            continue
        if words.CELLS.get(key[0]) == "cell":
            has_cell |= _has_size(_CELL_SIZE.match(text, key.end()))
        elif switches := _PBC_SWITCHES.match(text, key.end()):
            return bool(re.search(rf"\b(?:{_ON})\b", switches[0], re.IGNORECASE))
        else:
            has_cell |= before.endswith("%")  # Open Babel's "%PBC"
    return has_cell or bool(_CELL_PARAMETERS.search(text)) or _is_bare_cell(text)


def _has_size(value: re.Match[str] | None) -> bool:
    """Three numbers or more, or a cube's edge. "box 2" is a box's number."""
    if value is None:
        return False
    items = re.findall(r"[+-]?\.?\d[\d.]*(?:[eE][+-]?\d+)?", value["numbers"])
    numbers = [number_or_none(word) or 0 for word in items]
    if len(numbers) >= 3:
        return any(numbers)
    return bool(numbers and numbers[0] >= 2 and (value["sign"] or "." in items[0].rstrip(".")))


def _is_bare_cell(text: str) -> bool:
    """A cube's three edges; three edges and three angles; or three vectors."""
    items = text.lstrip("# ").replace(",", " ").split()
    if len(items) not in (3, 6, 9):
        return False
    numbers = [number for word in items if (number := number_or_none(word)) is not None]
    if len(numbers) < len(items):
        return False
    if len(numbers) == 9:
        return min(numbers[::4]) >= 2 and numbers.count(0) >= 3
    if len(numbers) == 6:
        return min(numbers[:3]) >= 2 and all(45 <= angle <= 135 for angle in numbers[3:])
    return numbers[0] == numbers[1] == numbers[2] >= 2 and "." in text
