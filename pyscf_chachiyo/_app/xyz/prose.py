"""What a comment says without one of our keys: `-1 1`, `in bohr`, `anion`, or a cell."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from difflib import get_close_matches
from functools import lru_cache

from .molecule import ATOMIC_NUMBERS
from .statements import ANY, DOUBT, FIRM, HINT, Statement
from .text import number_or_none, quoted

PERIODIC = "the frame is a periodic cell, and run takes molecules only"


def _words(pattern: str) -> re.Pattern[str]:
    """Whole words in any case. An underscore or a digit ends one."""
    return re.compile(rf"(?<![^\W\d_])(?:{pattern})(?![^\W\d_])", re.IGNORECASE)


# A whole number of one or two digits, which may be a charge or a spin.
_SMALL = r"(?:(?<![\w.])\d\d?(?:\.0+)?(?![a-df-z\d]|[.-]\d)|\b(?:zero|one|two|three|four|five)\b)"
_TOPICS = {
    "charge": r"(?<!dis)c(?:har|hr|h|r)ge?[sd]?|q[ _]?tot(?:al)?|n(?:um)?[ _]?elec[a-z]*",
    "spin": r"mult(?:i|ip|ipl|iplicity)?|spin(?:pol)?|unpaired|mag(?:mom|neti[cz])[a-z]*|2s\W+1"
    r"|radical[ _]electrons|n_?(?:alpha|open|updown|uhf)",
}
_LETTERS = {"charge": "q", "spin": r"m|ms2?|2?s|sz|uhf"}  # which may mean other things
_UNKNOWN_FORMS = {
    quantity: _words(
        rf"[a-z]*(?:{words})(?:_[a-z]+){{0,3}}"
        rf"""(?:["']?\s*[:=]\s*[^\s,;]*|_?\d|(?:\W+[a-z]+){{0,3}}?[\W_]+{_SMALL})"""
        rf"|{_SMALL}[+-]? (?:{words})"
        rf"""|(?<![/^\d])(?:{_LETTERS[quantity]})["']?\s*(?:[:=]\s*[+-]?|[+-])(?=[1-9](?!\d)){_SMALL}"""
    )
    for quantity, words in _TOPICS.items()
}
_LOOSE_KEY = re.compile(r"(?i)(?<![a-z/])([a-z]{1,20})[\s:=]+[+-]?\d(?![\w.]|\s+-?\d)")
_KEYS = dict.fromkeys(["charge", "q"], "charge")
_KEYS |= dict.fromkeys(["multiplicity", "mult", "m", "spin", "s", "unpaired"], "spin")
_resembled_keys = lru_cache(lambda word: get_close_matches(word.lower(), _KEYS, 1, cutoff=0.75))


def unknown_forms(text: str) -> Iterator[Statement]:
    """A word for charge or spin that has a value, or is near a small number. Or a misspelt one."""
    for quantity, form in _UNKNOWN_FORMS.items():
        if match := form.search(text):
            yield Statement(quantity, ANY[quantity], DOUBT, match[0])
    for match in _LOOSE_KEY.finditer(text):
        yield from (Statement(_KEYS[key], (), HINT, match[0]) for key in _resembled_keys(match[1]))


_PAIR = re.compile(
    r"""(?<![^\s(\[{#;|:,"'])([+-]?\d)(?:\.0*)?[\s,;/|]+([1-9]\d?)(?:\.0*)?(?![^\s)\]};|,"'])"""
)
_WORD = re.compile(r"""[^\s()\[\]{}#*;|:,"']+""")


def bare_pair(text: str, elements: Sequence[str]) -> Iterator[Statement]:
    """Two small numbers may be a charge and a multiplicity, or count frames, or begin a name."""
    for match in _PAIR.finditer(text):
        charge, spin = int(match[1]), int(match[2]) - 1
        before = "".join(_WORD.findall(text[max(0, match.start() - 99) : match.start()])[-1:])
        after = "".join(_WORD.findall(text[match.end() : match.end() + 99])[:1])
        electrons = sum(ATOMIC_NUMBERS[element] for element in elements) - charge
        is_possible = spin <= electrons and (electrons - spin) % 2 == 0
        is_plain = re.fullmatch(r"[+-]?\d[\s,]+\d", match[0]) and not after.isdigit()
        is_signed = match[1][0] in "+-"  # nobody counts with a sign
        is_placed = not before + after or any(_is_formula(w, elements) for w in (before, after))
        is_placed |= is_signed and not before
        is_in_a_list = not (is_signed or is_placed or (is_plain and not before.isdigit()))
        if is_in_a_list or before.endswith("=") or not (is_possible or (is_placed and not before)):
            continue
        weight = FIRM if is_plain and is_placed else DOUBT
        doubt = f"is {quoted(match[0])} a charge and a multiplicity?"
        yield Statement("charge", (charge,), weight, match[0], doubt)
        yield Statement("spin", (spin,), weight, match[0], doubt)
        return


def _is_formula(word: str, elements: Sequence[str]) -> bool:
    counts: Counter[str] = Counter()
    if re.fullmatch(r"(?:[A-Z][a-z]?[0-9]{0,4})+[+-]?", word):
        for element, count in re.findall(r"([A-Z][a-z]?)(\d*)", word):
            counts[element] += int(count or 1)
    return bool(counts) and counts == Counter(elements)


_MULTIPLETS = ["singlet", "doublet", "triplet", "quartet", "quintet", "sextet", "septet"]
_HINTS = {
    "anion(?:ic)?|negative(?:ly charged| ion)": ("charge", range(-99, 0)),
    "cation(?:ic)?|positive(?:ly charged| ion)": ("charge", range(1, 99)),
    "high.?spin": ("spin", range(2, 99)),
    "closed.?shell": ("spin", (0,)),
    **{word: ("spin", (unpaired,)) for unpaired, word in enumerate(_MULTIPLETS)},
}
_HINT = _words(f"(?:mono|di|tri)?(?:{'|'.join(f'({words})' for words in _HINTS)})")
_SIGNED = re.compile(r"^\W*[+-]\d\W*$|\([+-]\d\)|\[\w+[+-]\d?\]|/q[+-]\d|\b[czZ]=[+-]\d\b")
_ION = re.compile(r"\b([A-Z][A-Za-z\d]*)[\] ^({]{0,2}?\d?(?<! )([+-])\d?(?![^\s,;)}\"'])")


def hints(text: str, elements: Sequence[str]) -> Iterator[Statement]:
    for word in _HINT.finditer(text):
        yield Statement(*list(_HINTS.values())[(word.lastindex or 0) - 1], HINT, word[0])
    for ion in _ION.finditer(text):
        if _is_formula(ion[1], elements) or _is_formula(ion[1][:-1], elements):
            charges = range(1, 99) if ion[2] == "+" else range(-99, 0)
            yield Statement("charge", charges, HINT, ion[0])
    if signed := _SIGNED.search(text):  # alone, in a SMILES or an InChI, or as z=
        yield Statement("charge", {*range(-99, 99)} - {0}, HINT, signed[0])


_UNIT = _words(
    r"(?P<angstrom>[aå]ng(?:s|str(?:o|ö|oe)ms?)?|å)|(?P<bohr>bohrs?(?! magneton))"
    r"|(?P<atomic>(?<!\.)(?:a\. ?u\.?|(?-i:au|AU)|a_?0(?![\d_])|atomic[ _]units?))"
    r"|(?P<other>(?-i:nm|pm)|(?:nano|pico)met(?:er|re)s?|fractional)"
)
_GEOMETRY = r"coord(?:inate)?s?|pos(?:itions?)?|geom(?:etry)?|structure|xyz|centroid|lengths?"
_OF_GEOMETRY = _words(rf"(?:{_GEOMETRY})(?:[\s:=_/(\[{{\"']|are|is|given|in|units?|of){{1,20}}\Z")
_LENGTH = _words(rf"{_GEOMETRY}|re?|bonds?|distances?")
_NO_LENGTH = _words(
    r"e|energ(?:y|ies)|e(?:tot|pot|kin)|scf|zpe|gap|dipoles?|forces?|grad(?:ients?)?|gnorm"
    r"|velocit(?:y|ies)|field|d?t|time(?:step)?|cell"
)
_DECLARED = re.compile(r"""(?i)(?:^[\s#]*|\b(?:in|to|units?(?: of)?)["']?[\s:="']+|[(\[{]\s*)\Z""")
_CLAUSE_END = re.compile(r"(?i)[,;|]|(?<!energy )\b(?=units?\W*[:=])")
_UNIT_KEY = re.compile(r"""(?i)\bunits?["']?\s*[:=]\s*["']?(?!ev|ha|eh|kcal|kj|ry)(\w[\w. ]*)""")


def units(text: str, elements: Sequence[str]) -> Iterator[Statement]:
    """A unit counts where it is declared. Elsewhere, bohr and a.u. may be the coordinates'."""
    has_others = _NO_LENGTH.search(text) or re.search(r"\d\.\d", text)
    for unit in _UNIT.finditer(text):
        kind, after = unit.lastgroup, text[unit.end() : unit.end() + 2]
        clause = _CLAUSE_END.split(text[max(0, unit.start() - 80) : unit.start()])[-1]
        is_of_another = _NO_LENGTH.search(clause) or re.search(r"-\d[\d.]+[ (\[]*\Z", clause)
        if _OF_GEOMETRY.search(clause):
            is_declared = True
        elif clause.endswith(("/", "*")) or re.match(r"[/*^\d]|-\d", after):
            continue  # a factor of a compound unit
        elif kind == "atomic" and is_of_another and not _LENGTH.search(clause):
            continue
        else:
            subject, *preposition = _DECLARED.split(clause)
            is_declared = bool(preposition) and not (is_of_another or re.search(r"\d\.\d", clause))
            if kind == "atomic":  # anything may be in these, so nothing else may be in sight
                is_of_molecule = not subject or _is_formula(subject.strip("# "), elements)
                is_declared &= is_of_molecule and not has_others
        if is_declared and kind != "other" and not re.search(r"(?i)\bnot\b", clause):
            yield Statement("unit", ("angstrom" if kind == "angstrom" else "bohr",), FIRM, unit[0])
        elif is_declared or kind in ("bohr", "atomic"):
            doubt = f"are the coordinates in angstrom or bohr? The comment speaks of {unit[0]!r}."
            yield Statement("unit", ANY["unit"], DOUBT, unit[0], doubt)
    for key in _UNIT_KEY.finditer(text):
        if not _UNIT.match(key[1]):
            yield Statement("unit", (), DOUBT, key[0], f"{quoted(key[0])} is no unit that we know.")


_PBC = _words(
    r"""(?:pbc|periodic)((?:[\s:=,"'(\[]+(?:true|false|yes|no|on|off|[tf01]{1,3}|[xyz]+)(?!\s*=))+)|%pbc"""
)
_CELL = re.compile(
    r"""(?<![a-z]) (?:lattice|(?:super|unit)?cell|box|abc|alat|cryst1|tv)
    (?:[ _]?(?:size|vector|par|const|length|dim|dm|matrix)\w*)? \s* (?:[({]\w+[)}])? ["']?
    (?: \s*a?\s*[:=] [^\d=]{0,12} [0\s.,\[\]]* [1-9] | \ \d+\.\d | (?:[\s,x(\[]+\d[\d.]*){3} )
    | \balpha\s*=.{1,40}\bgamma\s*=""",
    re.IGNORECASE | re.VERBOSE,
)


def is_periodic(text: str) -> bool:
    """`pbc=` has the last word, as ASE gives molecules a box too."""
    if pbc := _PBC.search(text):
        return not pbc[1] or bool(re.search("(?i)[t1xyz]|on", pbc[1]))
    numbers = [number_or_none(word) for word in text.lstrip("# ").replace(",", " ").split()[:10]]
    if len(numbers) in (3, 6, 9) and None not in numbers:  # edges, perhaps with angles; or vectors
        edges = numbers[::4] if len(numbers) == 9 else numbers[:3]
        return (len(numbers) > 3 or "." in text) and all((x or 0) >= 2 for x in edges)
    return bool(_CELL.search(text))
