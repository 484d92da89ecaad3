"""A job, from the form that asks for it to the page that shows how it ended."""

import secrets
import threading
import time
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from starlette.datastructures import URL, QueryParams

from polyseek.app.wording import REMEDIES
from polyseek.chem.errors import PolyseekError
from polyseek.schema.progress import Stage
from polyseek.schema.records import Change
from polyseek.schema.requests import InvalidOption
from polyseek.workspace.views import AppWorkspace


class Outcome(NamedTuple):
    """`address` is the page to go on to, which shows the `notes`. Without one, that is the page of the `preview`.

    The page offers to undo the `change`. If it `trains`, the models follow in a job of their own.
    """

    address: str | None
    notes: tuple[str, ...] = ()
    preview: Path | None = None
    change: int | None = None
    trains: bool = False

    @classmethod
    def of(cls, change: Change, address: str) -> "Outcome":
        return cls(address, (change.summary, *change.notes), change=change.change, trains=change.alters_results)


class Fault(PolyseekError):
    """An error that belongs beside a form's `field`, if it names one."""

    def __init__(self, message: str, field: str | None = None) -> None:
        super().__init__(message, field)
        self.message, self.field = message, field

    @classmethod
    def of(cls, error: PolyseekError, field: str | None = None) -> "Fault":
        """An error in the pages' words. Beside its field, it need not name that."""
        message = error.fault if isinstance(error, InvalidOption) and field else error.statement
        remedy = f" {REMEDIES[error.remedy]}" if error.remedy and not isinstance(error, Fault) else ""
        fault = cls(message + remedy, (error.field if isinstance(error, Fault) else None) or field)
        fault.option, fault.item, fault.remedy = error.option, error.item, error.remedy
        return fault

    @property
    def statement(self) -> str:
        return self.message


# It is sent to a worker, so it is a module's function, or a `partial` of one.
Task = Callable[[AppWorkspace], Outcome]


@dataclass(eq=False)
class Job:
    """If it fails or is cancelled, the user goes `back` to its form, which is filled in again from `form`.

    One that `follows_training` waits for a training that is under way, whose worker then has the new models loaded.
    """

    title: str
    task: Task | None
    back: str
    form: QueryParams = field(default_factory=QueryParams)
    follows_training: bool = False
    id: str = field(default_factory=lambda: secrets.token_hex(6))
    created: float = field(default_factory=time.monotonic)
    stages: list[Stage] = field(default_factory=list)
    has_started: bool = False
    cancelled_at: float | None = None
    outcome: Outcome | None = None
    fault: Fault | None = None
    finished: threading.Event = field(default_factory=threading.Event)

    @classmethod
    def refused(cls, fault: Fault, back: str, form: QueryParams) -> "Job":
        """One whose form was at fault, so that it never ran."""
        job = cls("", None, back, form, fault=fault)
        job.finished.set()
        return job

    @classmethod
    def done(cls, outcome: Outcome) -> "Job":
        """One that the server has done itself."""
        job = cls("", None, "/", outcome=outcome)
        job.finished.set()
        return job

    def own_up_to(self, stored: list[Change]) -> None:
        """Say what it had stored when it was cancelled or failed. Its form is then of no more use."""
        if stored:
            ending = f"Then it failed: {self.fault.message}" if self.fault else "It was stopped after that."
            notes = (*(f"This was stored. {change.summary}" for change in stored), ending)
            self.outcome, self.fault = Outcome("/history", notes, change=stored[-1].change), None

    def cancel(self) -> None:
        """Ask it to stop. It may still finish, if it was about to."""
        self.cancelled_at = self.cancelled_at or time.monotonic()

    @property
    def seconds(self) -> int:
        return round(time.monotonic() - self.created)

    @property
    def notes(self) -> tuple[str, ...]:
        if self.outcome:
            return self.outcome.notes
        return () if self.fault or not self.finished.is_set() else (f"Cancelled: {self.title}.",)

    @property
    def destination(self) -> str:
        """Where to go once it has finished."""
        if not self.outcome:
            return str(URL(self.back).include_query_params(job=self.id))
        if not self.outcome.address:
            return f"/uploads/{self.id}"
        address = URL(self.outcome.address)
        return str(address.include_query_params(job=self.id) if self.notes else address)
