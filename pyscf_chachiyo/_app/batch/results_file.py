"""The file of `--out`: records, one a line. No byte of it is ever changed or thrown away."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import FileIO
from typing import Any

import portalocker

from ..terminal import tell
from ..xyz.molecule import InputError
from .question import fingerprint, why_not
from .record import FORMAT, IS_AN_ARRAY, Record, as_record

_START = f'{{"format":{FORMAT},"name":"'  # of every line that we write, less its spaces
_NAME = re.compile(r'"name": *"(?:[^"\\]|\\.)*')
_GAP = re.compile(r"[\s\ufeff]*")  # between records: any line ends, and byte-order marks
_DEBRIS = "\0\x1a"  # a power cut can leave zeros, and DOS editors end a file with Ctrl-Z


@contextmanager
def open_results(path: str) -> Iterator[ResultsFile]:
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError(f"--out {path}: a directory, device or pipe, not a regular file")
    try:
        file = FileIO(path, "a+")  # unbuffered, so that nothing is left to write after an error
    except OSError as error:
        raise InputError(f"--out {path}: {error.strerror}") from None
    with file:
        try:
            portalocker.lock(file, portalocker.LOCK_EX | portalocker.LOCK_NB)
        except portalocker.AlreadyLocked:
            raise InputError(f"--out {path}: another run is writing to this file") from None
        except portalocker.LockException:  # as on some clusters
            tell(f"{path} cannot be locked on this system: start no second run on it")
        yield ResultsFile(path, file)


class ResultsFile:
    def __init__(self, path: str, file: FileIO) -> None:
        self.path = path
        self._file = file
        self._lines: dict[tuple[bytes, bool], str] = {}  # of converged records; smaller unparsed
        self._kept: set[tuple[Any, ...]] = set()
        self._by_name: dict[str, str] = {}  # the last line of each
        self._read()

    def find(self, key: bytes, exact: bool) -> Record | None:
        """A converged record with this fingerprint. An exact one serves anyone, and goes first."""
        line = self._lines.get((key, False)) or (None if exact else self._lines.get((key, True)))
        return as_record(json.loads(line)) if line else None

    def why_not(self, wanted: Record) -> str | None:
        """Why the last line of that name does not serve, if there is one."""
        line = self._by_name.get(wanted["name"])
        return line and why_not(as_record(json.loads(line)), wanted)

    def keep(self, record: Record) -> None:
        """Append the record, unless a line already says the same of the same molecule."""
        if _summary(record) not in self._kept:
            line = json.dumps(record)
            if _is_in_place(self._file):
                _append(self._file, f"{line}\n".encode())
            else:  # an editor has saved a new file under the name, and ours is lost with the run
                with FileIO(self.path, "a") as successor:
                    _append(successor, f"{line}\n".encode())
            self._index(record, line)

    def _index(self, record: Record, line: str) -> None:
        key, fitted, name, converged, *_ = summary = _summary(record)
        self._kept.add(summary)
        self._by_name[name] = line
        if converged:  # a search's result also answers for the spin that it found
            for each in key, fingerprint(record | {"spin_searched": False}):
                self._lines.setdefault((each, fitted), line)

    def _read(self) -> None:
        """Records are found by their braces, so that line ends cannot matter."""
        text, decoder, end = self._text(), json.JSONDecoder(), 0
        while (start := _after_gap(text, end)) < len(text):
            try:
                value, end = decoder.raw_decode(text, start)
                self._index(as_record(value), text[start:end])
                continue
            except (json.JSONDecodeError, RecursionError) as error:
                fault = f"not a result of pyscf-chachiyo, as {_why_no_json(text, start, error)}"
            except ValueError as error:
                fault = str(error)
            place = f"{self.path}:{len(_bytes(text[:start] + '.').splitlines())}"
            if not _is_torn(text[start:], after_records=bool(self._kept)):
                raise InputError(f"{place}: {fault}; the file is untouched")
            self._set_aside(len(_bytes(text[:start])))
            tell(f"{place}: moved a line that was cut short to {self.path}.cut")
            text = text[:start]
            break
        if text.strip("\ufeff") and not text.endswith(("\n", "\r")):
            _append(self._file, b"\n")

    def _text(self) -> str:
        self._file.seek(0)
        head = self._file.read(4096)
        if re.search(rb'\{\0+["\s]', head):
            raise InputError(
                f"{self.path}: the file is in UTF-16 or UTF-32, and is untouched. Save it as UTF-8"
            )
        if len(head.strip()) > 1000 and b"{" not in head:  # a stranger, which may be huge
            raise InputError(
                f"{self.path}:1: not a result of pyscf-chachiyo; the file is untouched"
            )
        return (head + self._file.readall()).decode(errors="surrogateescape")

    def _set_aside(self, offset: int) -> None:
        """The one place where the file shrinks, and only once the bytes are safe in another."""
        self._file.seek(offset)
        with FileIO(f"{self.path}.cut", "a") as aside:
            _append(aside, self._file.readall() + b"\n")
        self._file.truncate(offset)


def _append(file: FileIO, data: bytes) -> None:
    try:
        while data:
            data = data[file.write(data) :]
        os.fsync(file.fileno())
    except OSError as error:
        raise OSError(error.errno, error.strerror, file.name) from None


def _is_in_place(file: FileIO) -> bool:
    with suppress(OSError):
        return os.path.samestat(os.fstat(file.fileno()), os.stat(file.name))
    return False


def _summary(record: Record) -> tuple[Any, ...]:
    revisable = record.get("temperature"), str(record.get("isotopes"))
    state = bool(record.get("fitted")), record["name"], record["converged"]
    return fingerprint(record), *state, *revisable


def _why_no_json(text: str, start: int, error: Exception) -> str:
    if text.startswith(("#", "//", "/*", "%", ";"), start):
        return "JSON has no comment lines: each must be one object"
    if text.startswith(",", start):
        return "a comma follows the object: each line must be one object, and no more"
    if text.startswith("[", start):
        return IS_AN_ARRAY
    at = getattr(error, "pos", start)
    if text[start:at].rstrip().endswith(",") or text[at:].lstrip(", ").startswith(("}", "]")):
        return "it is cut short or has a trailing comma, and so is not one JSON object"
    return f"it is not one JSON object ({getattr(error, 'msg', 'nested too deeply')})"


def _after_gap(text: str, position: int) -> int:
    gap = _GAP.match(text, position)
    return gap.end() if gap else position


def _bytes(text: str) -> bytes:
    return text.encode(errors="surrogateescape")


def _is_torn(tail: str, after_records: bool) -> bool:
    """Whether the end of the file is the start of one record, and no more."""
    start = "".join(tail.split()).rstrip(_DEBRIS)[: len(_START)]
    is_closed = "}" in _NAME.sub("", tail, count=1)
    return _START.startswith(start) and not is_closed and (after_records or bool(start))
