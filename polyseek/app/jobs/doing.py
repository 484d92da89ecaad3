"""Do one of the app's tasks in a worker, and put how it ended into the pages' words."""

import os
import traceback
import warnings
from functools import cache
from pathlib import Path

from polyseek.app.jobs.job import Fault, Outcome, Task
from polyseek.chem.errors import PolyseekError, PolyseekWarning, message_of
from polyseek.schema import progress
from polyseek.workspace.views import AppWorkspace


def do(task: Task, root: Path) -> tuple[Outcome | None, Fault | None]:
    """A task that was cancelled has neither."""
    try:
        return _with_notes(task, _workspace_at(root)), None
    except BaseException as error:
        return None, None if progress.is_interrupt(error) else _fault_of(error)


@cache
def _workspace_at(root: Path) -> AppWorkspace:
    return AppWorkspace(root, may_load_mlflow=True)


def _with_notes(task: Task, workspace: AppWorkspace) -> Outcome:
    """A guess about the input, which the terminal prints as a note, is one here too."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", PolyseekWarning)
        outcome = task(workspace)
    guesses = [str(warning.message) for warning in caught if warning.category is PolyseekWarning]
    return outcome._replace(notes=tuple(dict.fromkeys([*outcome.notes, *guesses])))


def _fault_of(error: BaseException) -> Fault:
    if isinstance(error, PolyseekError):
        return Fault.of(error)
    if (message := message_of(error)) is not None:
        return Fault(message)
    if os.environ.get("POLYSEEK_DEBUG"):
        traceback.print_exception(error)
    return Fault(f"This is a bug in polyseek. {type(error).__name__}: {error}")
