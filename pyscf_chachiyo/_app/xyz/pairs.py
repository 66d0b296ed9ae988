"""A charge and a multiplicity as two bare numbers, and a charge within a formula."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Iterator, Sequence

from .spellings import KEYS, SHORT_KEYS
from .statements import DOUBT, FIRM, HINT, Statement
from .text import quoted

_PAIR = re.compile(
    r"(?<![^\s(\[{#;|:,\"'])([+-]?\d)(\.0*)?([\s,;/|]+)([1-9]\d?)(\.0*)?(?![^\s)\]};|,\"'])"
)
_KEYS_THEN_VALUES = re.compile(  # "charge/multiplicity: -1/1"
    rf"\b({KEYS.pattern}|q)(?:[\s,/&_]|and){{0,6}}({KEYS.pattern}|m)[\s:=\"'(\[)]+"
    r"([+-]?\d+)[\s,/_]+([+-]?\d+)(?![\w.])",
    re.IGNORECASE,
)
_Q_AND_M = re.compile(r"(?<![^\W_])q[ =:]?([+-]?\d)[ _,]?m[ =:]?(\d)(?![^\W_]|\.\d)", re.IGNORECASE)
_ALPHA_AND_BETA = re.compile(
    r"\bn_?alpha\W{1,4}(\d{1,4})\W{1,4}n_?beta\W{1,4}(\d{1,4})\b", re.IGNORECASE
)
_LONE_CHARGE = re.compile(r"^\s*([+-]\d)\s*$|\(([+-]\d)\)")
_ION = re.compile(
    r"(?<![^\s(,;\"'])\[?([A-Z][A-Za-z\d]*)\]?"
    r"(?: (?=\d[+-]))?[\^({]{0,2}(\d?)([+-])\d?(?![^\s,;)}\"'])"
)
_IN_SMILES = re.compile(r"\[\d*[A-Za-z]{1,2}@*H?\d?([+-])(\d?)\]")
_IN_INCHI = re.compile(r"/[qp]([+-]\d)(?![;\d])")


def with_values_by_their_keys(text: str) -> str:
    """Rewrite what gives a charge and a spin at once, so that each has a key of its own."""

    def apart(match: re.Match[str]) -> str:
        first, second = (KEYS.get(key) or SHORT_KEYS.get(key) for key in match.group(1, 2))
        is_pair = "charge" in (first, second) and first != second
        return match.expand(r"\1=\3 \2=\4 ") if is_pair else match[0]

    text = _ALPHA_AND_BETA.sub(lambda n: f"unpaired={abs(int(n[1]) - int(n[2]))}", text)
    text = _Q_AND_M.sub(r" Q=\1 M=\2 ", text)
    return _KEYS_THEN_VALUES.sub(apart, text) if re.search(r"\d[\s,/_]+[+-]?\d", text) else text


def bare_pair(text: str, elements: Sequence[str], protons: int) -> Iterator[Statement]:
    """`-1 1` is firm alone or beside the formula. Elsewhere it may be a frame's number."""
    for pair in _PAIR.finditer(text):
        charge, spin = int(pair[1]), int(pair[4]) - 1
        before = _words(text[max(0, pair.start() - 99) : pair.start()])[-1:]
        after = _words(text[pair.end() : pair.end() + 99])[:1]
        beside = before + after
        is_signed, is_plain = pair[1][0] in "+-", not (pair[2] or pair[5]) and spin < 9
        is_possible = 0 <= spin <= protons - charge and (protons - charge - spin) % 2 == 0
        is_word_next = bool(after) and after[0][0].isalpha()
        is_in_a_list = any(word.isdigit() for word in beside)
        if before and (before[0].endswith("=") or KEYS.get(before[0])):
            continue  # a key's value
        if any(_is_formula(word, elements) for word in beside) or before == ["xyz"]:
            weight = FIRM if is_possible or (is_plain and not before) else HINT
        elif not beside and is_plain and "/" not in pair[3]:
            weight = FIRM
        elif not before and is_plain and is_word_next and pair[3].isspace() and not is_signed:
            weight = DOUBT  # "1 2 dichloroethane"
        elif not is_possible or (beside and pair[5]):
            continue
        elif is_signed:
            weight = DOUBT if before or is_in_a_list or not is_plain else FIRM
            weight = HINT if before and is_in_a_list else weight
        elif is_in_a_list or (before and after) or ("/" in pair[3] and (charge or before)):
            continue  # "0 5 10", "frame 0 3 atoms", "image 0/3"
        elif charge and (is_word_next or pair[5]):
            continue  # "1,3 butadiene"
        else:
            weight = HINT if before and charge else DOUBT
        if (charge, spin) == (0, 0) and weight is DOUBT:
            weight = HINT
        doubt = f"is {quoted(pair[0])} a charge and a multiplicity?"
        yield Statement("charge", (charge,), weight, pair[0], doubt)
        yield Statement("spin", (spin,), weight, pair[0], doubt)
        return


def ions(text: str, elements: Sequence[str]) -> Iterator[Statement]:
    """Hints: OH-, [SO4]2-, and the charges in a SMILES or an InChI."""
    if "+" not in text and "-" not in text:
        return
    if lone := _LONE_CHARGE.search(text):
        yield Statement("charge", (int(lone[1] or lone[2]),), HINT, lone[0])
    for ion in _ION.finditer(text):
        if _is_formula(ion[1], elements) or _is_formula(re.sub(r"\d$", "", ion[1]), elements):
            yield Statement(
                "charge", range(1, 99) if ion[3] == "+" else range(-99, 0), HINT, ion[0]
            )
    for word in text.split() if "[" in text or "InChI" in text else ():
        charges = [int(sign + (size or "1")) for sign, size in _IN_SMILES.findall(word)]
        if charges := charges or list(map(int, _IN_INCHI.findall(word))):
            yield Statement("charge", (sum(charges),), HINT, word)


def _words(text: str) -> list[str]:
    return re.findall(r"""[^\s()\[\]{}#*;|:,"']+""", text)


def _is_formula(word: str, elements: Sequence[str]) -> bool:
    counts: Counter[str] = Counter()
    if re.fullmatch(r"(?:[A-Z][a-z]?[0-9]{0,4})+[+-]?", word):
        for element, count in re.findall(r"([A-Z][a-z]?)(\d*)", word):
            counts[element] += int(count or 1)
    return bool(counts) and counts == Counter(elements)
