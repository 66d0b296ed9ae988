"""The file of `--plot`."""

import io
import os
from collections.abc import Callable
from pathlib import Path

from matplotlib.figure import Figure

from ..xyz.molecule import InputError


def check_path(path: str) -> None:
    """Find now what would fail after the calculation, and leave no trace."""
    is_new = not os.path.lexists(path)
    try:
        open(path, "ab").close()
    except OSError as error:
        raise InputError(f"--plot {path}: {error.strerror}") from None
    if is_new:
        os.remove(path)
    try:
        Figure().savefig(io.BytesIO(), format=Path(path).suffix[1:] or "none")
    except (ValueError, RuntimeError):
        raise InputError(f"--plot {path}: end the name in .png, .pdf or .svg") from None


def save(path: str, draw: Callable[[Figure], None]) -> None:
    figure = Figure(layout="constrained")  # without pyplot, it needs no display
    draw(figure)
    figure.savefig(path, dpi=150)
