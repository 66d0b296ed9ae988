"""The lines and numbers of a text file, however it was saved, and its format if not XYZ."""

import codecs
import re
import shlex

from .molecule import InputError

MAX_BYTES = 50_000_000

_MARKS = (  # UTF-32's little-endian mark starts with UTF-16's, so it comes first
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_UNMARKED = {"x000": "utf-32-le", "000x": "utf-32-be", "x0": "utf-16-le", "0x": "utf-16-be"}
_COLOUR_CODE = re.compile(r"\x1b\[[0-9;]*[mK]")
_NUMBER = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?", re.ASCII)


class LineError(InputError):
    """Bad input on a line of the file that is being read. Lines count from 0."""

    def __init__(self, line: int, message: str) -> None:
        super().__init__(message)
        self.line = line


class CommentError(InputError):
    """Bad input on the line after a frame's count."""


def read_lines(path: str) -> list[str]:
    try:
        with open(path, "rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{path}: the file is larger than {MAX_BYTES // 10**6} MB")
    text = _decode(data)
    if text is None:
        raise InputError(f"{path}: not a text file, or cut off within a character")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(f"{path}:{line}: a NUL byte: the file is damaged, or not text")
    text = _COLOUR_CODE.sub("", text)  # from output that was captured on a terminal
    # Joined files have a byte-order mark each, and DOS editors end a file with Ctrl-Z.
    text = text.replace("\N{BYTE ORDER MARK}", "").rstrip("\x1a")
    return re.split(r"(?<!\r)\r+\n|\r|\n", text)  # splitlines() would also split at Latin-1's 0x85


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


def wide_encoding(data: bytes) -> str | None:
    """UTF-16 or UTF-32, by a byte-order mark or else by the zeros in the first character."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    zeros = "".join("x" if byte else "0" for byte in data[:4])
    return marked or _UNMARKED.get(zeros) or _UNMARKED.get(zeros[:2])


def _decode(data: bytes) -> str | None:
    encoding = wide_encoding(data)
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError:
        # Atoms and numbers are ASCII, so a wrong code page can garble no more than a name.
        return None if encoding else data.removeprefix(codecs.BOM_UTF8).decode("latin-1")


_OBABEL = "obabel -i{} {{}} -O converted.xyz"
_ASE = "ase convert -i {} -o xyz {{}} converted.xyz"
_BETWEEN_STARS = r"sed -n '/^ *\* *xyz/,/^ *\* *$/{{/\*/!p;}}' {} > converted.xyz"
_ROUTE_TITLE_STATE = r"#.*\n(.+\n){0,3}\n(.+\n){1,5}\n[+-]?\d[ ,]+\d"

_FORMATS = [  # a line that gives it away, its name, and the command
    (r"(ATOM|HETATM) *\d+ .*\d\.\d{3}", "a PDB file", _OBABEL.format("pdb")),
    (r".* V[23]000 *$|M  END", "an SDF or MOL file", _OBABEL.format("sdf")),
    (r"@<TRIPOS>", "a MOL2 file", _OBABEL.format("mol2")),
    (r"_atom_site[_.]|_cell_length_a", "a CIF file", _OBABEL.format("cif")),
    (r"\$coord", "a Turbomole coord file", _OBABEL.format("tmol")),
    (r"\[Molden Format\]", "a Molden file", _OBABEL.format("molden")),
    (r"<(cml|molecule)\b", "a CML file", _OBABEL.format("cml")),
    (r"Entering Gaussian|Standard orientation:", "Gaussian output", _OBABEL.format("g09")),
    (r"\* O +R +C +A \*", "ORCA output", _OBABEL.format("orca")),
    (r"\* *xyz +[+-]?\d", "ORCA input", _BETWEEN_STARS),
    (r"\$contrl\b", "GAMESS input", _OBABEL.format("gamin")),
    (rf"%(chk|mem|nproc\w*) *=|{_ROUTE_TITLE_STATE}", "Gaussian input", _ASE.format("gaussian-in")),
    (r"(Direct|Cartesian) *\n *[+-]?\d", "a VASP POSCAR file", _ASE.format("vasp")),
    (r"1 +[a-z]\S*( +[+-]?\d*\.?\d+){3} +\d+( +\d+)* *$", "a Tinker file", _OBABEL.format("txyz")),
]  # fmt: skip


def foreign_format(path: str, lines: list[str]) -> str | None:
    """What to tell the user, if the lines are another format's."""
    is_counted = lines[0].strip().isdecimal()
    shown = [line[:200] for line in lines[:3000]]
    if is_counted and len(shown) > 1 and not shown[1].lstrip().startswith("1 "):
        del shown[1]  # a comment may say anything
    text = "\n".join(" ".join(line.split()) for line in shown)
    for sign, name, command in _FORMATS:
        if re.search(f"^(?:{sign})", text, re.IGNORECASE | re.MULTILINE):
            return (
                f"this is {name}, not XYZ. Convert it, and then check the charge and the spin: "
                + command.format(shlex.quote(path))
            )
    return None
