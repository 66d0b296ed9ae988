"""The file of `--out`: records, one a line. Whole lines are never changed or removed."""

from __future__ import annotations

import fcntl
import json
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import BinaryIO

from .._xyz.molecule import InputError
from .record import FORMAT, Record, fingerprint, is_record

_START = b'{"format":%d,"name":"' % FORMAT  # of every line that we write, less its spaces


@contextmanager
def open_results(path: str, tell: Callable[[str], None]) -> Iterator[ResultsFile]:
    if os.path.exists(path) and not os.path.isfile(path):
        raise InputError(f"--out {path}: a directory, device or pipe, not a regular file")
    try:
        descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_APPEND, 0o666)
    except OSError as error:
        raise InputError(f"--out {path}: {error.strerror}") from None
    with open(descriptor, "rb") as file:
        try:  # the system lifts the lock however this process ends
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise InputError(f"--out {path}: another run is writing to this file") from None
        except OSError:  # as on some clusters
            tell(f"{path} cannot be locked on its file system: start no second run on it")
        yield ResultsFile(path, file, tell)


class ResultsFile:
    def __init__(self, path: str, file: BinaryIO, tell: Callable[[str], None]) -> None:
        self.path = path
        self._file = file
        self._places: dict[bytes, tuple[int, int]] = {}  # of converged lines: offset and length
        self._kept: set[tuple[bytes, str, bool]] = set()
        self._read(tell)

    def __contains__(self, key: bytes) -> bool:
        """Whether the calculation with this fingerprint has converged."""
        return key in self._places

    def __getitem__(self, key: bytes) -> Record:
        offset, length = self._places[key]
        return json.loads(os.pread(self._file.fileno(), length, offset))

    def keep(self, record: Record) -> None:
        """Append the record, unless a line already says the same of the same molecule."""
        if _summary(record) not in self._kept:
            line = json.dumps(record).encode() + b"\n"
            offset = os.fstat(self._file.fileno()).st_size
            self._append(line)
            self._index(record, offset, len(line))

    def _index(self, record: Record, offset: int, length: int) -> None:
        key, _, converged = summary = _summary(record)
        self._kept.add(summary)
        if converged:
            self._places.setdefault(key, (offset, length))

    def _append(self, data: bytes) -> None:
        try:
            while data:  # unbuffered, so that nothing is left to be written after an error
                data = data[os.write(self._file.fileno(), data) :]
            os.fsync(self._file.fileno())
        except OSError as error:
            raise OSError(error.errno, error.strerror, self.path) from None

    def _read(self, tell: Callable[[str], None]) -> None:
        """Nothing is mended before the last line, when all others have proved to be ours."""
        offset, line = 0, b"\n"
        for number, line in enumerate(self._file, start=1):
            try:
                value = json.loads(line)
            except (ValueError, RecursionError):
                value = None
            if is_record(value):
                self._index(value, offset, len(line))
            elif value is None and _is_torn(line, after_records=bool(self._kept)):
                os.ftruncate(self._file.fileno(), offset)
                tell(f"{self.path}:{number}: dropped a line that was cut short")
                return
            elif line.strip():
                raise InputError(f"{self.path}:{number}: {_fault(value)}; the file is untouched")
            offset += len(line)
        if not line.endswith(b"\n"):
            self._append(b"\n")


def _summary(record: Record) -> tuple[bytes, str, bool]:
    return fingerprint(record), record["name"], record["converged"]


def _is_torn(line: bytes, after_records: bool) -> bool:
    start = line.rstrip(b"\0").replace(b" ", b"")[: len(_START)]  # a power cut can leave zeros
    return not line.endswith(b"\n") and _START.startswith(start) and (after_records or bool(start))


def _fault(value: object) -> str:
    version = value.get("format") if isinstance(value, dict) else None
    if isinstance(version, int) and version > FORMAT:
        return f"format {version} is newer than this version of pyscf-chachiyo reads"
    return "not a result of pyscf-chachiyo"
