"""How long the user has waited, and a setting that shortens the wait."""

import gc
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

_OBJECTS_BETWEEN_COLLECTIONS = 500_000

_started: ContextVar[float | None] = ContextVar("started", default=None)


@contextmanager
def waiting(since: float | None = None) -> Iterator[None]:
    """Start the clock, now or `since`, unless an outer block has. Meanwhile Python seldom looks for garbage.

    A design makes millions of small objects and few cycles. At the usual pace, looking takes a fifth of its time.
    """
    token = _started.set(_started.get() or since or time.monotonic())
    usual = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    try:
        yield
    finally:
        if usual[0] != _OBJECTS_BETWEEN_COLLECTIONS:
            gc.freeze()  # These two count all that was made meanwhile as old, or it would be looked through at once.
            gc.unfreeze()
            gc.set_threshold(*usual)
        _started.reset(token)


def waited() -> float:
    """Seconds since the outermost `waiting` began, or 0 outside one."""
    started = _started.get()
    return time.monotonic() - started if started else 0.0
