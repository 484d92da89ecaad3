"""Show a job's stages on standard error: a live bar on a terminal, plain lines elsewhere."""

import sys
import time
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager

import click

from polyseek.schema.progress import Advance, Monitor

_QUIET_SECONDS = 2


class TerminalMonitor(Monitor):
    """Nothing calls its `cancel`, because Ctrl-C interrupts the job itself."""

    def show(self, label: str, total: int | None) -> AbstractContextManager[Advance]:
        return _bar(label, total) if sys.stderr.isatty() else _lines(label, total)

    def tell(self, headline: str, findings: list[str]) -> None:
        """A live bar stands in for standard error, and keeps itself below what is printed there."""
        print(headline, *findings, sep="\n  ", file=sys.stderr, flush=True)


@contextmanager
def _bar(label: str, total: int | None) -> Iterator[Advance]:
    from rich import progress
    from rich.console import Console

    columns = [
        progress.SpinnerColumn(finished_text="✓"),
        progress.TextColumn("{task.description}", markup=False),
    ]
    columns += [progress.BarColumn(), progress.MofNCompleteColumn()] if total else []
    with progress.Progress(
        *columns, progress.TimeElapsedColumn(), console=Console(stderr=True), redirect_stdout=False
    ) as bar:
        task = bar.add_task(label, total=total)
        yield lambda steps: bar.advance(task, steps)
        done = bar.tasks[0].completed if total else 1
        bar.update(task, total=done, completed=done)


@contextmanager
def _lines(label: str, total: int | None) -> Iterator[Advance]:
    done, shown = 0, time.monotonic()

    def advance(steps: int) -> None:
        nonlocal done, shown
        done += steps
        if total and time.monotonic() - shown > _QUIET_SECONDS:
            click.echo(f"{label}: {done:,} of {total:,}", err=True)
            shown = time.monotonic()

    click.echo(f"{label}...", err=True)
    yield advance
