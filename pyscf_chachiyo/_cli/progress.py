"""The progress bar of a run, on a terminal."""

from __future__ import annotations

import sys

from tqdm import tqdm

from .console import printable, tell

_FORMAT = "{bar:10} {n_fmt}/{total_fmt} [{elapsed}<{remaining}]{postfix}"


class Progress:
    def tell(self, message: str) -> None:
        tell(message)

    def begin(self, n_calculations: int) -> None:
        hidden = sys.stderr is None or not sys.stderr.isatty()
        self._bar = tqdm(total=n_calculations, bar_format=_FORMAT, disable=hidden, leave=False)

    def doing(self, activity: str) -> None:
        self._bar.set_postfix_str(printable(activity))

    def advance(self) -> None:
        self._bar.update()

    def close(self) -> None:
        self._bar.close()
