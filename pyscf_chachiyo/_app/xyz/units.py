"""The unit of the coordinates, told from the units of everything else in a comment."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence

from .keys import Field
from .spellings import SUBJECTS, UNITS
from .statements import DOUBT, FIRM, HINT, Statement, Weight
from .text import quoted

_EITHER = ("angstrom", "bohr")
_LINK = re.compile(  # between a subject and its unit
    r"(?:[\s:=_/(\[{\"']|are|is|given|expressed|in|units?|of)*", re.IGNORECASE
)
_INTRODUCED = re.compile(r"(?:\b(?:in|to|units?|units of)\s+|[(\[{]\s*)\Z", re.IGNORECASE)
_NUMBER_BEFORE = re.compile(r"(?<![^\s=:(])[+-]?(\d*\.\d*|\d+)(?:[eEdD][+-]?\d+)?[\s(\[]*\Z")
_NUMBER_AFTER = re.compile(r"[)\]]?(?:\s*[:=]\s*[+-]?\.?\d|\s+[+-]?\d*\.\d)")
_IN_A_PRODUCT = re.compile(r"(?:[/*.@\N{MIDDLE DOT}]|\bper )\Z"), re.compile(r"[/*^\d]|-\d")
_CLAUSE_END = re.compile(r"[,;|]")


def unit_statements(text: str, found: list[Field], elements: Sequence[str]) -> list[Statement]:
    """`units=` has the last word within a comment, which may tell of a conversion."""
    keyed = [s for field in found if field.meaning.endswith("unit") for s in _keyed(field, text)]
    prose = list(_prose(text, has_gold="Au" in elements))
    if not any(s.weight is FIRM for s in keyed):
        return keyed + prose
    return keyed + [s._replace(weight=HINT) for s in prose if s.weight is FIRM]


def named(word: str, weight: Weight = FIRM) -> list[Statement]:
    """A word that is known to stand for the unit of the coordinates, if it is a length's."""
    kind = "angstrom" if re.fullmatch("(?i)aa?|[aå]ng.*", word) else UNITS.get(word)
    if kind in (None, "no length"):
        return []
    if kind == "other":
        doubt = f"the coordinates seem to be in {quoted(word)}, and must be in angstrom or bohr."
        return [Statement("unit", _EITHER, DOUBT, word, doubt)]
    if weight is DOUBT:
        doubt = f"are the coordinates in bohr, or in angstrom? The comment speaks of {word!r}."
        return [] if kind == "angstrom" else [Statement("unit", _EITHER, DOUBT, word, doubt)]
    return [Statement("unit", ("angstrom" if kind == "angstrom" else "bohr",), weight, word)]


def _keyed(field: Field, text: str) -> list[Statement]:
    if field.sign not in ("=", ":") or field.is_compound:
        return []
    if SUBJECTS.get(field.before) == "other":  # "energy units: a.u."
        return []
    value = "a.u." if field.value.lower() == "atomic" else field.value
    kind = UNITS.get(value)
    may_be_another = field.meaning == "unit" and kind == "atomic" and "other" in _subjects(text)
    statements = named(value, DOUBT if may_be_another else FIRM)
    if statements or kind or field.sign == ":":
        return statements
    doubt = f"{quoted(field.text)} is neither angstrom nor bohr."
    return [Statement("unit", (), DOUBT, field.text, doubt)]


def _prose(text: str, has_gold: bool) -> Iterator[Statement]:
    start = 0
    for unit in UNITS.find(text):
        before = text[max(start, unit.start() - 80) : unit.start()]
        after, start = text[unit.end() : unit.end() + 20], unit.end()
        is_factor = _IN_A_PRODUCT[0].search(before) or _IN_A_PRODUCT[1].match(after)
        if SUBJECTS.get((before.split() or [""])[-1].removesuffix("/")) == "coordinates":
            is_factor = None  # "coordinates/bohr"
        if not is_factor and (weight := _weight(before, unit[0], after, text, has_gold)):
            yield from named(unit[0], weight)


def _weight(before: str, word: str, after: str, text: str, has_gold: bool) -> Weight | None:
    """How surely this word is the unit of the coordinates."""
    kind, clause = UNITS.get(word), _CLAUSE_END.split(before)[-1]
    mentions = list(SUBJECTS.find(clause))
    subject = SUBJECTS.get(mentions[-1][0]) if mentions else None
    if subject == "coordinates" and _LINK.fullmatch(clause, mentions[-1].end()) and word != "Au":
        return FIRM
    is_alone = not clause.strip(" \t#") and not _CLAUSE_END.split(after)[0].strip(" \t.")
    is_offered = is_alone or _INTRODUCED.search(clause) or re.match("(?i) units?", after)
    number = _NUMBER_BEFORE.search(clause)
    if kind == "bohr":
        if before.endswith("_") or after.startswith("_"):  # part of a file's name
            return HINT
        is_clear = is_offered and not number and subject in (None, "coordinates")
        return FIRM if is_clear and not re.search(r"(?i)\bnot\b", clause) else DOUBT
    if kind != "atomic":
        return FIRM if is_offered and not number and subject is None else None
    if word.isalnum() or word[-1] == "0":  # "au" is also gold, a symmetry and French
        is_last = before.endswith(" ") and not after.strip()
        if word == "Au" or has_gold or not (is_offered or is_last or number):
            return None
    if subject == "other":
        is_shared = "coordinates" in _subjects(clause) and re.search(r"\band\b|&", clause)
        return DOUBT if is_shared else None
    if (number and re.search("[.-]", number[0])) or _NUMBER_AFTER.match(after):
        return DOUBT if subject == "distance" else None
    is_clear = is_offered and not number and subject != "distance"
    return (
        FIRM
        if is_clear and "other" not in _subjects(text) and not re.search(r"\d\.\d", text)
        else DOUBT
    )


def _subjects(text: str) -> set[str | None]:
    return {SUBJECTS.get(subject[0]) for subject in SUBJECTS.find(text)}
