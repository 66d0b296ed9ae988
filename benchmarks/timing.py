"""The time and the memory of one calculation, as a new process."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

RUN = [str(Path(sys.executable).with_name("pyscf-chachiyo")), "run", "--json"]


class Measured(NamedTuple):
    seconds: float
    megabytes: float
    record: dict


def measure(command: list[str], path: Path, **environment: str) -> Measured:
    """The command is given an XYZ file, and prints a record as its last line."""
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        process = subprocess.Popen(
            [*command, path.resolve()],
            stdout=subprocess.PIPE,
            cwd=folder,
            env=os.environ | environment,
        )
        lines = process.stdout.readlines()
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - start
    if status or not (record := json.loads(lines[-1]))["converged"]:
        raise RuntimeError(f"{command[0]} failed on {path}")
    return Measured(seconds, usage.ru_maxrss * 1024e-6, record)
