"""What a comment says without a key: `-1 1`, `in bohr`, `anion`, `OH-`."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from . import words
from .statements import DOUBT, FIRM, HINT, Rule, Statement, Weight, weigh
from .text import quoted

_PAIR = re.compile(
    r"(?<![^\s(\[{#;|:,\"'])([+-]?\d)(\.0*)?([\s,;/|]+)([1-9]\d?)(\.0*)?(?![^\s)\]};|,\"'])"
)


class Pair(NamedTuple):
    """Two small numbers. They may be a charge and a multiplicity, or count frames or atoms."""

    charge: int
    before: str  # the nearest word or number, if any
    between: str
    after: str
    is_signed: bool
    is_plain: bool  # no decimal point, and a multiplicity of one digit
    ends_in_decimals: bool
    is_possible: bool  # for this molecule's electrons
    is_by_formula: bool  # or after ORCA's "* xyz"

    @property
    def is_alone(self) -> bool:
        return not self.before and not self.after

    @property
    def is_in_a_list(self) -> bool:
        return self.before.isdigit() or self.after.isdigit()

    @property
    def may_begin_a_name(self) -> bool:
        return not self.before and not self.is_signed and self.after[:1].isalpha()


PAIR_RULES: list[Rule[Pair]] = [
    Rule("step = 0 3", None, lambda p: p.before.endswith("=") or words.KEYS.get(p.before)),
    # Where programs put them. An impossible pair is then the file's mistake, and is refused.
    Rule("0 3 O2", FIRM, lambda p: p.is_by_formula and p.is_plain and not p.before),
    Rule("O2 0 3", FIRM, lambda p: p.is_by_formula and p.is_possible),
    Rule("O2 1 3", HINT, lambda p: p.is_by_formula),
    Rule("0 3", FIRM, lambda p: p.is_alone and p.is_plain and "/" not in p.between),
    Rule("1 2 dioxin", DOUBT, lambda p: p.may_begin_a_name and p.is_plain and p.between.isspace()),
    # Anywhere else, they must suit the molecule.
    Rule("step 0 2", None, lambda p: not p.is_possible),
    Rule("0.0 3.0 -150.3", None, lambda p: p.ends_in_decimals and not p.is_alone),
    # Nobody counts with a sign.
    Rule("shift -1 2 5", HINT, lambda p: p.is_signed and p.before and p.is_in_a_list),
    Rule("peroxide -2 1", DOUBT, lambda p: p.is_signed and p.before),
    Rule("-1 2 5", DOUBT, lambda p: p.is_signed and (p.is_in_a_list or not p.is_plain)),
    Rule("-1 2 superoxide", FIRM, lambda p: p.is_signed),
    # Without one, most are counters.
    Rule("0 5 10", None, lambda p: p.is_in_a_list),
    Rule("frame 0 3 atoms", None, lambda p: p.before and p.after),
    Rule("image 0/3", None, lambda p: "/" in p.between and (p.charge or p.before)),
    Rule("2,3 dioxin", None, lambda p: p.charge and (p.may_begin_a_name or p.ends_in_decimals)),
    Rule("conformer 2 1", HINT, lambda p: p.charge and p.before),
    Rule("oxygen 0 3", DOUBT),
]


def bare_pair(text: str, elements: Sequence[str], protons: int) -> Iterator[Statement]:
    """The first two numbers that may be a charge and a multiplicity."""
    for match in _PAIR.finditer(text):
        charge, spin = int(match[1]), int(match[4]) - 1
        before = "".join(_words(text[max(0, match.start() - 99) : match.start()])[-1:])
        after = "".join(_words(text[match.end() : match.end() + 99])[:1])
        pair = Pair(
            charge,
            before,
            match[3],
            after,
            is_signed=match[1][0] in "+-",
            is_plain=not (match[2] or match[5]) and spin < 9,
            ends_in_decimals=bool(match[5]),
            is_possible=spin <= protons - charge and (protons - charge - spin) % 2 == 0,
            is_by_formula=before == "xyz" or any(_is_formula(w, elements) for w in (before, after)),
        )
        if weight := weigh(PAIR_RULES, pair):
            if (charge, spin) == (0, 0) and weight is DOUBT:  # the default needs no question
                weight = HINT
            doubt = f"is {quoted(match[0])} a charge and a multiplicity?"
            yield Statement("charge", (charge,), weight, match[0], doubt)
            yield Statement("spin", (spin,), weight, match[0], doubt)
            return


def _words(text: str) -> list[str]:
    return re.findall(r"""[^\s()\[\]{}#*;|:,"']+""", text)


def _is_formula(word: str, elements: Sequence[str]) -> bool:
    counts: Counter[str] = Counter()
    if re.fullmatch(r"(?:[A-Z][a-z]?[0-9]{0,4})+[+-]?", word):
        for element, count in re.findall(r"([A-Z][a-z]?)(\d*)", word):
            counts[element] += int(count or 1)
    return bool(counts) and counts == Counter(elements)


_LONE_CHARGE = re.compile(r"^\s*([+-]\d)\s*$|\(([+-]\d)\)")
_ION = re.compile(
    r"(?<![^\s(,;\"'])\[?([A-Z][A-Za-z\d]*)\]?"
    r"(?: (?=\d[+-]))?[\^({]{0,2}(\d?)([+-])\d?(?![^\s,;)}\"'])"
)
_IN_SMILES = re.compile(r"\[\d*[A-Za-z]{1,2}@*H?\d?([+-])(\d?)\]")
_IN_INCHI = re.compile(r"/[qp]([+-]\d)(?![;\d])")


def hints(text: str, elements: Sequence[str]) -> Iterator[Statement]:
    for quantity, known in ("charge", words.CHARGE_WORDS), ("spin", words.SPIN_WORDS):
        for word in known.find(text):
            yield Statement(quantity, known.get(word[0]) or (), HINT, word[0])
    yield from ions(text, elements)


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


_EITHER = ("angstrom", "bohr")
_LINK = re.compile(  # between a subject and its unit
    r"(?:[\s:=_/(\[{\"']|are|is|given|expressed|in|units?|of)*", re.IGNORECASE
)
_INTRODUCED = re.compile(r"(?:\b(?:in|to|units?|units of)\s+|[(\[{]\s*)\Z", re.IGNORECASE)
_NUMBER_BEFORE = re.compile(r"(?<![^\s=:(])[+-]?(\d*\.\d*|\d+)(?:[eEdD][+-]?\d+)?[\s(\[]*\Z")
_NUMBER_AFTER = re.compile(r"[)\]]?(?:\s*[:=]\s*[+-]?\.?\d|\s+[+-]?\d*\.\d)")
_FACTOR_BEFORE = re.compile(r"(?:[/*.@\N{MIDDLE DOT}]|\bper )\Z")
_FACTOR_AFTER = re.compile(r"[/*^\d]|-\d")
_CLAUSE_END = re.compile(r"[,;|]")


class Mention(NamedTuple):
    """A unit in a comment. It may be that of the coordinates, or of anything else."""

    word: str
    before: str  # back to the unit before it
    after: str
    clause: str  # the end of `before`, from the last comma
    subject: str | None  # the last thing in the clause that has a unit, as words.SUBJECTS calls it
    is_linked: bool  # only words like "are in" stand between the two
    number: str  # just before it, if any
    comment: str
    has_gold: bool

    @property
    def is_factor(self) -> bool:
        """Of a compound unit. "coordinates/bohr" is none."""
        last_word = "".join(self.before.split()[-1:]).removesuffix("/")
        is_joined = _FACTOR_BEFORE.search(self.before) or _FACTOR_AFTER.match(self.after)
        return bool(is_joined) and words.SUBJECTS.get(last_word) != "coordinates"

    @property
    def is_declared(self) -> bool:
        """As in "in bohr", "(bohr)", "bohr units", or alone in its clause; not as in "2 bohr"."""
        is_first = not self.clause.strip(" \t#")
        is_alone = is_first and not _CLAUSE_END.split(self.after)[0].strip(" \t.")
        is_named = _INTRODUCED.search(self.clause) or re.match("(?i) units?", self.after)
        return bool(is_alone or is_named) and not self.number

    @property
    def is_another_word(self) -> bool:
        """Without its dots, "au" is also gold, a symmetry and French."""
        is_last = self.before.endswith(" ") and not self.after.strip()
        is_placed = self.is_declared or self.number or is_last
        has_no_dots = self.word.isalnum() or self.word[-1] == "0"
        return has_no_dots and (self.word == "Au" or self.has_gold or not is_placed)

    @property
    def has_value(self) -> bool:
        return bool(re.search("[.-]", self.number) or _NUMBER_AFTER.match(self.after))

    @property
    def is_shared(self) -> bool:
        return "coordinates" in subjects(self.clause) and bool(re.search(r"\band\b|&", self.clause))


_ANY_UNIT: list[Rule[Mention]] = [
    Rule("1e-5 Eh/bohr", None, lambda m: m.is_factor),
    Rule(
        "E = -150.3, coordinates are in a.u.",
        FIRM,
        lambda m: m.subject == "coordinates" and m.is_linked and m.word != "Au",
    ),
]
BOHR_RULES: list[Rule[Mention]] = [  # always a length, so never passed over
    *_ANY_UNIT,
    Rule("from o2_bohr.log", HINT, lambda m: m.before.endswith("_") or m.after.startswith("_")),
    Rule("not in bohr", DOUBT, lambda m: re.search(r"(?i)\bnot\b", m.clause)),
    Rule("O2 in bohr", FIRM, lambda m: m.is_declared and m.subject in (None, "coordinates")),
    Rule("converted from bohr", DOUBT),
]
ATOMIC_UNIT_RULES: list[Rule[Mention]] = [  # more often an energy's than a length's
    *_ANY_UNIT,
    Rule("calcul au niveau PBE", None, lambda m: m.is_another_word),
    Rule("geometry and energy in a.u.", DOUBT, lambda m: m.subject == "other" and m.is_shared),
    Rule("energy in a.u.", None, lambda m: m.subject == "other"),
    Rule("R = 2.28 a.u.", DOUBT, lambda m: m.subject == "distance"),
    Rule("-150.3 a.u.", None, lambda m: m.has_value),
    Rule("with forces, in a.u.", DOUBT, lambda m: "other" in subjects(m.comment)),
    Rule("-150.3, in a.u.", DOUBT, lambda m: re.search(r"\d\.\d", m.comment)),
    Rule("O2 in a.u.", FIRM, lambda m: m.is_declared),
    Rule("O2 au", DOUBT),
]
OTHER_UNIT_RULES: list[Rule[Mention]] = [
    *_ANY_UNIT,
    Rule("O2 in angstrom", FIRM, lambda m: m.is_declared and m.subject is None),
    Rule("absorbs at 760 nm", None),
]
_UNIT_RULES = {"bohr": BOHR_RULES, "atomic": ATOMIC_UNIT_RULES}


def units_in_words(text: str, elements: Sequence[str]) -> list[Statement]:
    statements, start = [], 0
    for unit in words.UNITS.find(text):
        before, start = text[max(start, unit.start() - 80) : unit.start()], unit.end()
        clause = _CLAUSE_END.split(before)[-1]
        *_, subject = None, *words.SUBJECTS.find(clause)
        number = _NUMBER_BEFORE.search(clause)
        mention = Mention(
            unit[0],
            before,
            text[unit.end() : unit.end() + 20],
            clause,
            subject=words.SUBJECTS.get(subject[0]) if subject else None,
            is_linked=bool(subject and _LINK.fullmatch(clause, subject.end())),
            number=number[0] if number else "",
            comment=text,
            has_gold="Au" in elements,
        )
        if weight := weigh(
            _UNIT_RULES.get(words.UNITS.get(unit[0]) or "", OTHER_UNIT_RULES), mention
        ):
            statements += unit_named(unit[0], weight)
    return statements


def unit_named(word: str, weight: Weight = FIRM) -> list[Statement]:
    """A word that is known to stand for the unit of the coordinates, if it is a length's."""
    kind = "angstrom" if re.fullmatch("(?i)aa?|[aå]ng.*", word) else words.UNITS.get(word)
    if kind in (None, "no length"):
        return []
    if kind == "other":
        doubt = f"the coordinates seem to be in {quoted(word)}, and must be in angstrom or bohr."
        return [Statement("unit", _EITHER, DOUBT, word, doubt)]
    if weight is DOUBT:
        doubt = f"are the coordinates in bohr, or in angstrom? The comment speaks of {word!r}."
        return [] if kind == "angstrom" else [Statement("unit", _EITHER, DOUBT, word, doubt)]
    return [Statement("unit", ("angstrom" if kind == "angstrom" else "bohr",), weight, word)]


def subjects(text: str) -> set[str | None]:
    return {words.SUBJECTS.get(subject[0]) for subject in words.SUBJECTS.find(text)}
