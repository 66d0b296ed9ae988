"""The lines and numbers of a text file, however it was saved."""

import re

from charset_normalizer import from_bytes

from .molecule import InputError

MAX_BYTES = 50_000_000
MAX_LINE = 100_000

_ENCODINGS = ["utf_8", "utf_16", "utf_32", "latin_1"]  # the wide ones by their byte-order marks
# A terminal's colours, the byte-order marks of joined files, and DOS's end of a file.
_INVISIBLE = re.compile(r"\x1b\[[0-9;]*[mK]|[\ufeff\x1a]")
_LINE_END = re.compile(r"(?<!\r)\r+\n|\r|\n")  # splitlines() would also split at Latin-1's 0x85
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?", re.ASCII)


class LineError(InputError):
    """Bad input on a line of the file that is being read. Lines count from 0."""

    def __init__(self, line: int, message: str) -> None:
        super().__init__(message)
        self.line = line


def read_lines(path: str) -> list[str]:
    """Without their ends. Whatever is wrong with the file is an InputError that names it."""
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{path}: the file is larger than {MAX_BYTES // 10**6} MB")
    # With one byte to judge, it takes the first that fits. More would let it garble short files.
    text = from_bytes(data, steps=1, chunk_size=1, cp_isolation=_ENCODINGS).best()
    if text is None or "\0" in str(text):
        raise InputError(f"{path}: not a text file, or a damaged one. Save it as UTF-8")
    lines = _LINE_END.split(_INVISIBLE.sub("", str(text)))
    if len(longest := max(lines, key=len)) > MAX_LINE:
        raise InputError(f"{path}:{lines.index(longest) + 1}: a line of over {MAX_LINE} characters")
    return lines


def number(word: str) -> float:
    if (value := number_or_none(word)) is None:
        hint = " (use a decimal point, and spaces between columns)" if "," in word else ""
        raise InputError(f"{quoted(word)} is not a number{hint}")
    return value


def number_or_none(word: str) -> float | None:
    """Fortran's exponent D and Mathematica's *^ are welcome; "nan", "inf" and "1_0" are not."""
    plain = word.lower().replace("d", "e").replace("*^", "e").replace("\N{MINUS SIGN}", "-")
    return float(plain) if _NUMBER.fullmatch(plain) else None


def quoted(text: str) -> str:
    """A piece of the input, short enough for a one-line message."""
    text = text.strip()
    return repr(text if len(text) <= 40 else text[:37] + "...")
