"""Keys and their values in a comment, in any syntax: `charge=-1`, `"charge": -1`, `charge -1`."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from . import words
from .prose import subjects, unit_named
from .statements import DOUBT, FIRM, HINT, Rule, Statement, Weight, weigh
from .text import number_or_none, quoted

QUANTITIES = {
    **dict.fromkeys(["charge", "electrons"], "charge"),
    **dict.fromkeys(["multiplicity", "unpaired", "spin", "moment"], "spin"),
}
_LARGEST_ALONE = 11  # M=18 is a mass, unless there is a Q= too

_AFTER_KEY = re.compile(
    r"""(?:\\?["']|\)|\.(?=\s*[:=]|\ \d\b(?!\ *[a-z]))|\s*[(\[]e[)\]])?
    (?: \s*(?P<sign>=>|->|[:=]+)\s* | \s+ (?:(?:is|was|of|equals?|set|to|number)\s+){0,3}
      | [>,](?=\S) | (?P<glue>_?) )
    (?P<value> "[^"]{0,99}" | '[^']{0,99}' | [\w.]{0,20}[(\[{][^=)\]}]{0,99}[)\]}]+(?!\s*=)
             | (?:(?![/_][a-z]{2}|[/_][a-z][=:])[^\s,;|=<)\]}"']|,(?=\d))* )""",
    re.IGNORECASE | re.VERBOSE,
)
_BEFORE_KEY = re.compile(r"(?:(?<![^\s(,;])([+-]?\d|\d[+-])|([^\W\d_]\w*))([ _-])\Z")
_WRAPPING = re.compile(r"""^(?:[\w.]*\()?[\s"'(\[{]*|[\s"')\]}]+$""")  # as in np.int64(-1)
_NEAR_NUMBER = re.compile(r"[^\w,;.|]{0,5}(?:\d|minus|plus)", re.IGNORECASE)
_KEYS_THEN_VALUES = re.compile(  # "charge/multiplicity: -1/1"
    rf"\b({words.KEYS.pattern}|q)(?:[\s,/&_]|and){{0,6}}({words.KEYS.pattern}|m)[\s:=\"'(\[)]+"
    r"([+-]?\d+)[\s,/_]+([+-]?\d+)(?![\w.])",
    re.IGNORECASE,
)
_Q_AND_M = re.compile(r"(?<![^\W_])q[ =:]?([+-]?\d)[ _,]?m[ =:]?(\d)(?![^\W_]|\.\d)", re.IGNORECASE)
_ALPHA_AND_BETA = re.compile(
    r"\bn_?alpha\W{1,4}(\d{1,4})\W{1,4}n_?beta\W{1,4}(\d{1,4})\b", re.IGNORECASE
)


class Field(NamedTuple):
    meaning: str
    key: str
    sign: str  # "=" or ":"; " " in prose; "" if the value is glued on, as in "mult3"
    value: str
    before: str  # the word or small number in front of the key
    is_compound: bool  # that word is part of the key, as in "ref_charge"
    text: str
    rest: str  # the start of what follows the key

    @property
    def is_readable(self) -> bool:
        return bool(statement_of(self).readings)

    @property
    def is_fraction(self) -> bool:
        amount = _amount(self.value)
        return amount is not None and not self.is_readable and not amount.is_integer()

    @property
    def is_of_an_atom(self) -> bool:
        return words.QUALIFIERS.get(self.before) == "of an atom"


# In these tables FIRM leaves the weight to the value, which may still be unclear: "spin=2".
FREE_KEY_RULES: list[Rule[Field]] = [  # the key is a word of its own
    Rule("Mulliken charge=0.35", None, lambda f: f.is_of_an_atom and f.is_fraction),
    Rule("Bader charge: 2", HINT, lambda f: f.is_of_an_atom and f.sign != "=" and f.is_readable),
    Rule("partial charge: small", None, lambda f: f.is_of_an_atom and f.sign != "="),
    Rule("a charge of 0.8", HINT, lambda f: f.is_fraction and f.sign == " "),
    Rule("oxygen charge: -0.8", HINT, lambda f: f.is_fraction and f.sign == ":" and f.before),
    Rule(
        "a charge of one is moved",
        DOUBT,
        lambda f: f.sign == " " and words.NUMBER_WORDS.get(f.value),
    ),
    Rule("charge=-1", FIRM, lambda f: f.sign != " "),
    Rule("net charge -1", FIRM, lambda f: f.is_readable or _NEAR_NUMBER.match(f.rest)),
    Rule("charge transfer", None),
]
JOINED_KEY_RULES: list[Rule[Field]] = [  # it is joined to a word before it, or to its value
    Rule("ligand_charge=1", None, lambda f: f.is_compound and words.QUALIFIERS.get(f.before)),
    Rule("charge_1=0.3", None, lambda f: re.match(r"[_-]?\d+\s*=", f.rest)),
    Rule("ref_charge=2", DOUBT, lambda f: f.is_compound and f.is_readable),
    Rule("ref_charge=auto", None, lambda f: f.is_compound),
    Rule("charge-2", DOUBT, lambda f: re.match(r"-\d", f.rest)),  # a minus, or a hyphen?
    Rule("mult3", FIRM, lambda f: f.is_readable or _NEAR_NUMBER.match(f.rest)),
    Rule("spin-orbit", None),
]


class ShortKey(NamedTuple):
    """A key that also means other things, with a value that would suit."""

    key: str
    value: str
    is_large: bool  # and there is no Q= in the comment
    is_paired: bool  # short keys give both a charge and a spin


SHORT_KEY_RULES: list[Rule[ShortKey]] = [
    Rule("M=32", None, lambda k: k.is_large),  # a mass
    Rule("q=0 m=3", FIRM, lambda k: k.is_paired),
    Rule("uhf=2", FIRM, lambda k: len(k.key) > 1 or "/2" in k.value),
    Rule("M=3", FIRM, lambda k: k.key in "QM" and "." not in k.value),
    Rule("q=-1", FIRM, lambda k: k.key == "q" and k.value[0] in "+-" and "." not in k.value),
    Rule("m=3", DOUBT, lambda k: k.key in "QqMmS"),
    Rule("c=2", None),
]


def with_values_by_their_keys(text: str) -> str:
    """Rewrite what gives a charge and a spin at once, so that each has a key of its own."""

    def apart(match: re.Match[str]) -> str:
        first, second = (
            words.KEYS.get(key) or words.SHORT_KEYS.get(key) for key in match.group(1, 2)
        )
        is_pair = "charge" in (first, second) and first != second
        return match.expand(r"\1=\3 \2=\4 ") if is_pair else match[0]

    text = _ALPHA_AND_BETA.sub(lambda n: f"unpaired={abs(int(n[1]) - int(n[2]))}", text)
    text = _Q_AND_M.sub(r" Q=\1 M=\2 ", text)
    return _KEYS_THEN_VALUES.sub(apart, text) if re.search(r"\d[\s,/_]+[+-]?\d", text) else text


def fields(text: str, keys: words.Vocabulary[str] = words.KEYS) -> Iterator[Field]:
    for key in keys.find(text):
        after, meaning = _AFTER_KEY.match(text, key.end()), keys.get(key[0])
        if after and meaning:
            before = _BEFORE_KEY.search(text, max(0, key.start() - 24), key.start())
            sign = after["sign"] or ("" if after["glue"] is not None else " ")
            yield Field(
                meaning,
                key[0],
                sign if sign in ("", " ", ":") else "=",
                value=_WRAPPING.sub("", after["value"]),
                before=before[1] or before[2] if before else "",
                is_compound=bool(before and before[2] and before[3] != " "),
                text=text[key.start() : after.end()],
                rest=text[key.end() : key.end() + 12],
            )


def charge_and_spin(text: str, found: list[Field], protons: int) -> list[Statement]:
    """What the keys say. A guess gives way to a key that is beyond doubt."""
    plain: list[Statement] = []
    guesses: list[Statement] = []
    for field in found:
        if (
            field.meaning not in QUANTITIES
            or words.NOTHING.get(field.value)
            or words.QUALIFIERS.get(field.value)
        ):
            continue
        if not field.sign.strip():
            plain += _value_first(field)
        if field.sign and not field.is_compound:
            is_vague = field.meaning == "spin" and not field.is_readable  # "spin=high mult=5"
            said = _weighed(statement_of(field), weigh(FREE_KEY_RULES, field))
            (guesses if is_vague else plain).extend(said)
        else:
            guesses += _weighed(_joined_statement(field), weigh(JOINED_KEY_RULES, field))
    guesses += _short_keys(text, protons)
    stated = {s.quantity for s in plain if s.weight is FIRM}
    return plain + [s for s in guesses if s.quantity not in stated]


def keyed_units(text: str, found: list[Field]) -> list[Statement]:
    statements: list[Statement] = []
    for field in found:
        is_key = field.meaning.endswith("unit") and field.sign.strip() and not field.is_compound
        if not is_key or words.SUBJECTS.get(field.before) == "other":  # "energy units: a.u."
            continue
        value = "a.u." if field.value.lower() == "atomic" else field.value
        kind = words.UNITS.get(value)
        may_be_another = field.meaning == "unit" and kind == "atomic" and "other" in subjects(text)
        statements += (named := unit_named(value, DOUBT if may_be_another else FIRM))
        if not named and not kind and field.sign == "=":
            doubt = f"{quoted(field.text)} is neither angstrom nor bohr."
            statements.append(Statement("unit", (), DOUBT, field.text, doubt))
    return statements


def _weighed(statement: Statement, weight: Weight | None) -> list[Statement]:
    if weight is None:
        return []
    return [statement if weight is FIRM else statement._replace(weight=weight)]


def _joined_statement(field: Field) -> Statement:
    statement = statement_of(field)
    if field.is_compound:
        return statement._replace(text=f"{field.before}_{field.text}")
    if re.match(r"-\d", field.rest):
        unsigned = statement_of(field._replace(value=field.value[1:]))
        return statement._replace(readings={*statement.readings, *unsigned.readings}, doubt="")
    return statement


def _value_first(field: Field) -> Iterator[Statement]:
    """As in "2 unpaired electrons" and "-1 charge"."""
    turned = statement_of(field._replace(value=field.before, text=f"{field.before} {field.key}"))
    has_no_value = _amount(field.value) is None
    if not turned.readings or _amount(field.before) is None or field.is_compound:
        return
    if field.meaning == "unpaired" and has_no_value:
        yield turned
    elif (field.meaning == "charge" and not field.before.isalnum()) or not field.value.strip("."):
        yield turned._replace(weight=DOUBT)


def _short_keys(text: str, protons: int) -> Iterator[Statement]:
    """Siam Quantum's `Q=0 M=3`, tmQM's `q = 0 | S = 0` and xtb's `--uhf 2`."""
    suitable = []
    for field in fields(text, words.SHORT_KEYS):
        amount = _amount(field.value)
        if amount is None or field.is_compound or not field.sign:
            continue
        if len(field.key) <= 2 and (field.sign == " " or f"/{field.text}" in text):
            continue  # "in m/s: 3"
        if field.key in "cC" and re.search(r"\b[bB]\s*[=:]", text):
            continue  # the third of a, b and c
        if field.meaning == "electrons":  # which may be the valence electrons alone
            yield Statement("charge", (protons - amount,), HINT, field.text)
        elif field.is_readable:
            suitable.append((field, abs(amount) > _LARGEST_ALONE and "Q=" not in text))
    is_paired = len({QUANTITIES[field.meaning] for field, _ in suitable}) == 2
    for field, is_large in suitable:
        key = ShortKey(field.key, field.value, is_large, is_paired)
        yield from _weighed(statement_of(field), weigh(SHORT_KEY_RULES, key))


def statement_of(field: Field) -> Statement:
    quantity, amount = QUANTITIES[field.meaning], _amount(field.value)
    readings: tuple[int, ...] = ()
    doubt = f"{field.meaning} must be a whole number, not {quoted(field.value)}."
    if named := (words.CHARGE_WORDS if quantity == "charge" else words.SPIN_WORDS).get(field.value):
        if len(named) > 1:
            return Statement(quantity, named, DOUBT if field.sign != " " else HINT, field.text,
                             f"which {quantity} is {quoted(field.text)}?")  # fmt: skip
        readings = tuple(named)
    elif amount is None:
        pass
    elif field.meaning == "spin" and abs(amount) % 1 == 0.5:  # only S can be a half
        readings = (round(2 * abs(amount)),)
    elif abs(amount - (whole := round(amount))) > (0.05 if field.meaning == "moment" else 1e-3):
        pass
    elif field.meaning == "charge":
        readings = (whole,)
    elif field.meaning == "moment":
        readings = (abs(whole),)
    elif whole < (least := int(field.meaning == "multiplicity")):
        doubt = f"{field.meaning}={whole} is impossible: a singlet is {least}."
    elif field.meaning == "spin" and whole:
        readings = (whole, whole - 1, 2 * whole)
        doubt = f"is {quoted(field.text)} S, 2S or 2S+1? Programs differ."
    else:
        readings = (whole - least,)
    if len(readings) == 1:
        return Statement(quantity, readings, FIRM, field.text)
    return Statement(quantity, readings, DOUBT, field.text, doubt)


def _amount(value: str) -> float | None:
    """A number, also as in "2-", "-1e", "3/2" and "two"."""
    if (word := words.NUMBER_WORDS.get(value)) is not None:
        return float(word)
    value = re.sub(r"^(\d+)([+-])$", r"\2\1", value.rstrip(".!").removesuffix("e"))
    amount = number_or_none(value.removesuffix("/2"))
    if amount is None or abs(amount) > 1e6:
        return None
    return amount / 2 if value.endswith("/2") else amount
