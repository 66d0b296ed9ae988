"""Printing that keeps clear of the progress bar."""

from __future__ import annotations

import sys

from tqdm import tqdm

PROGRAM = "pyscf-chachiyo"


def say(line: str) -> None:
    """A result, on standard output."""
    with tqdm.external_write_mode():
        print(line, flush=True)


def tell(message: str) -> None:
    """A remark, on standard error."""
    tqdm.write(f"{PROGRAM}: {message}", file=sys.stderr)
