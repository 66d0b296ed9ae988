"""Printing that keeps clear of the progress bar."""

from __future__ import annotations

import sys

from tqdm import tqdm

PROGRAM = "pyscf-chachiyo"


def printable(text: str) -> str:
    """With control characters spelt out, so that a name cannot command the terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else ascii(c)[1:-1] for c in text)


def say(line: str) -> None:
    """A result, on standard output."""
    with tqdm.external_write_mode():
        print(printable(line), flush=True)


def tell(message: str) -> None:
    """A remark, on standard error."""
    tqdm.write(f"{PROGRAM}: {printable(message)}", file=sys.stderr)
