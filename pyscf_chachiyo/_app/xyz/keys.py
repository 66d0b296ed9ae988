"""Keys and their values in a comment, in any syntax: `charge=-1`, `"charge": -1`, `charge -1`."""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import NamedTuple

from .spellings import (
    CHARGE_WORDS,
    KEYS,
    NOTHING,
    NUMBER_WORDS,
    QUALIFIERS,
    SHORT_KEYS,
    SPIN_WORDS,
    Vocabulary,
)
from .statements import DOUBT, FIRM, HINT, Statement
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


class Field(NamedTuple):
    meaning: str
    key: str
    sign: str  # "=" or ":"; " " in prose; "" if the value is glued on, as in "mult3"
    value: str
    before: str  # the word or small number in front of the key
    is_compound: bool  # that word is part of the key, as in "ref_charge"
    text: str
    rest: str  # the start of what follows the key


def fields(text: str, keys: Vocabulary[str] = KEYS) -> Iterator[Field]:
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
        if field.meaning in QUANTITIES and not _says_nothing(field):
            if not field.sign.strip():
                plain += _value_first(field)
            if field.sign and not field.is_compound:
                for statement in _free_key(field):  # "spin=high" may go with a multiplicity
                    is_vague = field.meaning == "spin" and not statement.readings
                    (guesses if is_vague else plain).append(statement)
            elif not (field.is_compound and QUALIFIERS.get(field.before)):
                guesses += _key_in_a_word(field)
    guesses += _short_keys(text, protons)
    stated = {s.quantity for s in plain if s.weight is FIRM}
    return plain + [s for s in guesses if s.quantity not in stated]


def _says_nothing(field: Field) -> bool:
    return bool(NOTHING.get(field.value) or QUALIFIERS.get(field.value))


def _free_key(field: Field) -> Iterator[Statement]:
    statement, amount = _statement(field), _amount(field.value)
    is_prose = field.sign == " "
    is_fraction = amount is not None and not statement.readings and not amount.is_integer()
    if QUALIFIERS.get(field.before) == "of an atom" and (is_fraction or field.sign != "="):
        yield from [statement._replace(weight=HINT)] if statement.readings else []
    elif is_fraction and (is_prose or (field.sign == ":" and field.before)):
        yield statement._replace(weight=HINT)  # "oxygen charge: -0.8"
    elif is_prose and NUMBER_WORDS.get(field.value):
        yield statement._replace(weight=DOUBT)  # "a charge of one electron is moved"
    elif statement.readings or not is_prose or _NEAR_NUMBER.match(field.rest):
        yield statement


def _key_in_a_word(field: Field) -> Iterator[Statement]:
    """As in "ref_charge=1", "mult3" and "charge-1", whose dash may be a hyphen."""
    statement = _statement(field)
    if re.match(r"[_-]?\d+\s*=", field.rest):  # another key: "charge_1=0.3"
        return
    if field.is_compound:
        text = f"{field.before}_{field.text}"
        yield from [statement._replace(weight=DOUBT, text=text)] if statement.readings else []
    elif re.match(r"-\d", field.rest):
        unsigned = _statement(field._replace(value=field.value[1:]))
        readings = {*statement.readings, *unsigned.readings}
        yield Statement(statement.quantity, readings, DOUBT, field.text)
    elif statement.readings or _NEAR_NUMBER.match(field.rest):
        yield statement


def _value_first(field: Field) -> Iterator[Statement]:
    """As in "2 unpaired electrons" and "-1 charge"."""
    turned = _statement(field._replace(value=field.before, text=f"{field.before} {field.key}"))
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
    for field in fields(text, SHORT_KEYS):
        amount = _amount(field.value)
        if amount is None or field.is_compound or not field.sign:
            continue
        if len(field.key) <= 2 and (field.sign == " " or f"/{field.text}" in text):
            continue  # "in m/s: 3"
        if field.key in "cC" and re.search(r"\b[bB]\s*[=:]", text):
            continue  # the third of a, b and c
        if field.meaning == "electrons":  # which may be the valence electrons alone
            yield Statement("charge", (protons - amount,), HINT, field.text)
        elif (statement := _statement(field)).readings:
            suitable.append((field, statement, abs(amount) <= _LARGEST_ALONE or "Q=" in text))
    is_pair = len({statement.quantity for _, statement, _ in suitable}) == 2
    for field, statement, is_small in suitable:
        is_usual = field.key in "QM" or (field.key == "q" and field.value[0] in "+-")
        is_clear = (
            len(field.key) > 1 or "/2" in field.value or (is_usual and "." not in field.value)
        )
        if is_small and (is_pair or is_clear):
            yield statement
        elif is_small and field.key in "QqMmS":
            yield statement._replace(weight=DOUBT)


def _statement(field: Field) -> Statement:
    quantity, amount = QUANTITIES[field.meaning], _amount(field.value)
    readings: tuple[int, ...] = ()
    doubt = f"{field.meaning} must be a whole number, not {quoted(field.value)}."
    if named := (CHARGE_WORDS if quantity == "charge" else SPIN_WORDS).get(field.value):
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
    if (word := NUMBER_WORDS.get(value)) is not None:
        return float(word)
    value = re.sub(r"^(\d+)([+-])$", r"\2\1", value.rstrip(".!").removesuffix("e"))
    amount = number_or_none(value.removesuffix("/2"))
    if amount is None or abs(amount) > 1e6:
        return None
    return amount / 2 if value.endswith("/2") else amount
