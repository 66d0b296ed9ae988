"""The words that a file may use, from _data/xyz_words.ini, which says what each section is for."""

import re
from collections.abc import Callable, Iterable, Iterator
from configparser import ConfigParser
from difflib import get_close_matches
from functools import lru_cache
from typing import Generic, TypeVar

from ..._data import FOLDER

Meaning = TypeVar("Meaning")

_WORDS = ConfigParser()
_WORDS.read(FOLDER / "xyz_words.ini", encoding="utf-8")


class Vocabulary(Generic[Meaning]):
    """The spellings of one section, by their meaning."""

    def __init__(self, section: str, read: Callable[[str], Meaning]) -> None:
        rows = _WORDS[section].items()
        pairs = [(word, read(key)) for key, words in rows for word in re.split(r",\s", words)]
        self._meanings = {_squeezed(word): meaning for word, meaning in pairs}
        self.pattern = _any_of(word for word, _ in pairs)
        self._regex = re.compile(rf"(?<![^\W_]){self.pattern}(?![^\W\d_])", re.IGNORECASE)
        self._occurs_in = lru_cache(self._regex.search)

    def find(self, text: str) -> Iterator[re.Match[str]]:
        return self._regex.finditer(text) if self._occurs_in(_skeleton(text)) else iter(())

    def get(self, spelling: str) -> Meaning | None:
        return self._meanings.get(_squeezed(spelling))

    def closest(self, typed: str) -> Meaning | None:
        """Allowing for a slip in a word of four letters or more, after its first."""
        typed = _squeezed(typed)
        known = (word for word in self._meanings if len(word) > 3 and word[0] == typed[0])
        (match,) = get_close_matches(typed, list(known), 1, cutoff=0.75) or [typed]
        return self._meanings.get(typed) or self._meanings.get(match)


_LONG_NUMBER = re.compile(r"\d\d+")
_JOINTS = str.maketrans("", "", " \t_(-")


@lru_cache
def _skeleton(text: str) -> str:
    """The comments of a long trajectory differ in their numbers only."""
    return _LONG_NUMBER.sub("0", text)


def _squeezed(spelling: str) -> str:
    return spelling.casefold().translate(_JOINTS)


def _any_of(spellings: Iterable[str]) -> str:
    longest_first = sorted(spellings, key=len, reverse=True)
    words = (r"[ \t_(-]{0,2}".join(map(re.escape, text.split())) for text in longest_first)
    return f"(?:{'|'.join(words)})"


def _span(text: str) -> range:
    first, last = map(int, text.split(" to "))
    return range(first, last + 1)


KEYS = Vocabulary("keys", str)
SHORT_KEYS = Vocabulary("short_keys", str)
LOOSE_KEYS = Vocabulary("loose_keys", str)
LOOKALIKES = Vocabulary("lookalikes", str)
QUALIFIERS = Vocabulary("qualifiers", str)
CHARGE_WORDS = Vocabulary("charge_words", _span)
SPIN_WORDS = Vocabulary("spin_words", _span)
NUMBER_WORDS = Vocabulary("number_words", int)
NOTHING = Vocabulary("nothing", str)
UNITS = Vocabulary("units", str)
SUBJECTS = Vocabulary("subjects", str)
CELLS = Vocabulary("cells", str)
CELL_ROWS = Vocabulary("cell_rows", str)
COLUMNS = Vocabulary("columns", str)
