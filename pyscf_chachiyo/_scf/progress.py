"""A running calculation says what it is at, to whoever listens in its thread."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any

from pyscf.lib import logger

Listener = Callable[[str], None]

_listener: ContextVar[Listener] = ContextVar("listener", default=lambda _: None)


def report(activity: str) -> None:
    _listener.get()(activity)


@contextmanager
def listening(listener: Listener) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


@contextmanager
def within(activity: str) -> Iterator[None]:
    """Report an activity, and name it before each of its parts."""
    outer = _listener.get()
    outer(activity)
    with listening(lambda part: outer(f"{activity}, {part}")):
        yield


def warn(mf: Any, message: str) -> None:
    """PySCF repeats a log file's warnings on the terminal, where the program has its own notes."""
    (logger.warn if mf.verbose < logger.INFO else logger.info)(mf, "%s", message)
