"""How a job reports its progress, and learns that it has been cancelled.

Whoever starts a job supplies one `Monitor` with `watched_by`. The job finds it through the functions below, so that no
step has to pass it on. This module imports only the standard library, and any layer may use it.
"""

import threading
import uuid
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from dataclasses import dataclass

# Takes the number of steps that have just been done.
Advance = Callable[[int], None]


class Cancelled(KeyboardInterrupt):
    """The job's monitor was cancelled. Like Ctrl-C, this passes every handler of errors and ends the run."""


@dataclass
class Stage:
    """One step of a job in another process. If it has a `total`, it counts what is `done`.

    One with `findings` is no step, but a part of the answer.
    """

    label: str
    total: int | None
    done: int = 0
    is_over: bool = False
    findings: list[str] | None = None


class Monitor:
    """Watches one job, and shows nothing. A front end overrides `show` and `tell`.

    The job's changes are stored with its `job_id`. So the workspace can say what it stored, however it ended.
    """

    def __init__(self, job_id: str | None = None) -> None:
        self.job_id = job_id or uuid.uuid4().hex[:12]
        self.has_begun_a_change = False
        self._cancelled = threading.Event()

    def show(self, label: str, total: int | None) -> AbstractContextManager[Advance]:
        """Show a stage for as long as the block runs."""
        return nullcontext(lambda steps: None)

    def tell(self, headline: str, findings: list[str]) -> None:
        """Show a part of the answer, while the job goes on."""

    def cancel(self) -> None:
        """Make the job stop at its next checkpoint. Any thread may call this."""
        self._cancelled.set()

    @property
    def is_cancelled(self) -> bool:
        return self._cancelled.is_set()


_NOBODY = Monitor()
_monitor: ContextVar[Monitor] = ContextVar("monitor", default=_NOBODY)
_is_hidden: ContextVar[bool] = ContextVar("is_hidden", default=False)


@contextmanager
def watched_by(monitor: Monitor) -> Iterator[None]:
    """Give the jobs that run in this block their monitor."""
    token = _monitor.set(monitor)
    try:
        yield
    finally:
        _monitor.reset(token)


def is_watched() -> bool:
    """Whether anyone has supplied a monitor."""
    return _monitor.get() is not _NOBODY


def begin_change() -> str | None:
    """Note that the job is making a change to results. Return the id to store with it."""
    if not is_watched():
        return None
    _monitor.get().has_begun_a_change = True
    return _monitor.get().job_id


@contextmanager
def hidden() -> Iterator[None]:
    """Hide the stages of work that is itself one step of a larger stage. It can still be cancelled."""
    token = _is_hidden.set(True)
    try:
        yield
    finally:
        _is_hidden.reset(token)


def checkpoint() -> None:
    """Stop here if the job has been cancelled. Each stage and step does this, and so must any long loop."""
    if _monitor.get().is_cancelled:
        raise Cancelled


@contextmanager
def stage(label: str, total: int | None = None) -> Iterator[Advance]:
    """Show `label` while the block runs. Call what it yields with the steps done, out of `total`."""
    checkpoint()
    monitor = _NOBODY if _is_hidden.get() else _monitor.get()
    with monitor.show(label, total) as show_steps:

        def advance(steps: int) -> None:
            show_steps(steps)
            checkpoint()

        yield advance


def tell(headline: str, findings: list[str]) -> None:
    """Give out a part of the answer as soon as it is there."""
    if not _is_hidden.get():
        _monitor.get().tell(headline, findings)


def is_interrupt(error: BaseException) -> bool:
    """Whether Ctrl-C is behind an error. Some libraries wrap it, and DuckDB leaves only a message in its place."""
    if isinstance(error, KeyboardInterrupt) or (isinstance(error, RuntimeError) and str(error) == "Query interrupted"):
        return True
    return error.__context__ is not None and is_interrupt(error.__context__)
