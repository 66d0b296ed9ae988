"""The files of `--log`."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from tempfile import TemporaryDirectory, TemporaryFile

from ..xyz.molecule import InputError
from .calculation import calculate
from .job import Job
from .question import fingerprint
from .record import Record


def with_logs(jobs: Sequence[Job], folder: str) -> list[Job]:
    try:
        os.makedirs(folder, exist_ok=True)
        TemporaryFile(dir=folder).close()
    except OSError as error:
        cause = "not a folder" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(f"--log {folder}: {cause}") from None
    return [replace(job, log=os.path.join(folder, _file_name(job))) for job in jobs]


def record_and_log(job: Job) -> tuple[Record, str]:
    """The log comes back as text, since a cluster's worker need not see the run's files."""
    if job.log is None:
        return calculate(job), ""
    with TemporaryDirectory() as folder, open(f"{folder}/log", "a+", encoding="utf-8") as log:
        return calculate(replace(job, log=log.name)), log.read()


def _file_name(job: Job) -> str:
    """A name is any text, and need not be unique."""
    name = re.sub(r"[^\w+]+", "_", job.molecule.name, flags=re.ASCII).strip("_")[:60]
    return f"{name or 'molecule'}-{fingerprint(job.blank_record()).hex()[:8]}.log"
