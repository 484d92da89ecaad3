"""How long the user has waited."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_started: ContextVar[float | None] = ContextVar("started", default=None)


@contextmanager
def waiting(since: float | None = None) -> Iterator[None]:
    """Start the clock, now or `since`, unless an outer block has."""
    token = _started.set(_started.get() or since or time.monotonic())
    try:
        yield
    finally:
        _started.reset(token)


def waited() -> float:
    """Seconds since the outermost `waiting` began, or 0 outside one."""
    started = _started.get()
    return time.monotonic() - started if started else 0.0
