"""How a run reports on itself without printing."""

from __future__ import annotations

from typing import Protocol


class Watcher(Protocol):
    def tell(self, message: str) -> None:
        """A remark for the user."""

    def begin(self, n_calculations: int) -> None: ...

    def doing(self, activity: str) -> None:
        """What a calculation is at, such as its SCF cycle."""

    def advance(self) -> None:
        """One more calculation has finished."""

    def close(self) -> None: ...
