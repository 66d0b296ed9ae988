"""The progress bar of a run, on a terminal."""

from __future__ import annotations

import sys

from tqdm import tqdm

from .console import tell


class Progress:
    def tell(self, message: str) -> None:
        tell(message)

    def begin(self, n_calculations: int) -> None:
        hidden = sys.stderr is None or not sys.stderr.isatty()
        self._bar = tqdm(total=n_calculations, unit="calculation", disable=hidden, leave=False)

    def advance(self) -> None:
        self._bar.update()

    def close(self) -> None:
        self._bar.close()
