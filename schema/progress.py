"""Jobs report their stages here; the command line decides how to show them."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar

Advance = Callable[[int], None]
Display = Callable[[str, int | None], AbstractContextManager[Advance]]


@contextmanager
def _silent(label: str, total: int | None) -> Iterator[Advance]:
    yield lambda steps: None


_display: ContextVar[Display] = ContextVar("display", default=_silent)


def stage(label: str, total: int | None = None) -> AbstractContextManager[Advance]:
    """Show `label` while the block runs. Call what it yields with the steps done, out of `total`."""
    return _display.get()(label, total)


@contextmanager
def shown_by(chosen: Display) -> Iterator[None]:
    token = _display.set(chosen)
    try:
        yield
    finally:
        _display.reset(token)


def hidden() -> AbstractContextManager[None]:
    """Hide the stages of work that is itself one step of a larger stage."""
    return shown_by(_silent)
