"""The errors that polyseek raises on purpose, and how a message names an option or a way out.

An error carries what it is about as data, so that no front end has to read its prose. Within a sentence, an option is
written as Python writes it, in backticks: `sheet=`, or with a value, `space=atoms`. Each front end puts that in its own
terms with `reworded`: the terminal says `--space atoms`.
"""

import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from enum import StrEnum
from typing import NamedTuple

_OPTION = re.compile(r"`(?P<name>[a-z_]+)=(?P<value>[^`\n]*)`")


class Remedy(StrEnum):
    """A next step, in the terminal's words. The app has words of its own for each."""

    START = "Run `polyseek ingest` and `polyseek train`, or try `polyseek demo`."
    TRAIN = "Run `polyseek train`."
    FETCH_LIBRARY = "Run `polyseek fetch library`."
    ADD_STOCK = "Add a stock list with `polyseek monomers add FILE`."
    LIST_MONOMERS = "`polyseek monomers list` shows what each monomer can do."
    LIST_SOURCES = "`polyseek sources list` shows the sources and their ids."
    LIST_RESULTS = "`polyseek results list` shows the results and their ids."
    LIST_CHANGES = "`polyseek history` shows the changes and their numbers."
    LIST_EXPERIMENTS = "`polyseek experiments list` shows what is on the bench."
    LIST_RUNS = "The table design_runs lists them."
    REMOVE_RESULTS = "Remove results with `polyseek results remove ID`."
    REMOVE_EXAMPLE = "Drop them with `polyseek sources remove example.csv`."
    RECORD_FAILURE = "To record that a polymer could not be made, run `polyseek experiments fail POLYMER`."
    OTHER_WORKSPACE = "Run the demo in another folder."
    RESTORE = "Run `polyseek restore` for the last good state, or `polyseek restore FILE` for a backup."
    RESTORE_BACKUP = "Run `polyseek restore FILE` with a backup."


class Choice(NamedTuple):
    """A way out of an error: the `options` to give. `command` is the same as a line to type, where there is one."""

    options: Mapping[str, object]
    command: str | None = None


class PolyseekError(Exception):
    """Bad input or a failed job. The message names the place and the cause.

    `option` is the keyword at fault, and `item` the entry within it, such as a target's property. `place` is the file
    that was being read. The message is the `statement`, followed by the `remedy` and the commands of the `choices`.
    """

    def __init__(
        self,
        *arguments: object,
        option: str | None = None,
        item: str | None = None,
        place: str | None = None,
        choices: Sequence[Choice] = (),
        remedy: Remedy | None = None,
    ) -> None:
        super().__init__(*arguments)
        self.option, self.item, self.place = option, item, place
        self.choices, self.remedy = list(choices), remedy

    @property
    def statement(self) -> str:
        """What is wrong, without the ways out."""
        return Exception.__str__(self)

    def __str__(self) -> str:
        remedy = f" {self.remedy}" if self.remedy else ""
        return self.statement + remedy + as_lines(self.choices)


class PolyseekWarning(UserWarning):
    """A guess that was made about input, where no result has a place to say so."""


class InternalFailure(PolyseekError):
    """A part of polyseek failed, and the input is not to blame. It may pass on a retry."""


class WorkerDied(InternalFailure):
    """The process that had an item ended without an answer."""

    def __init__(self, message: str = "The worker process died: it crashed, was killed or ran out of memory.") -> None:
        super().__init__(message)


class Clash(PolyseekError):
    """Someone else has changed the same thing since a form was made. Nothing was stored."""


class Doubtful(PolyseekError):
    """Values that can be stored, but only once the user has said that they are right."""


class RowError(PolyseekError):
    """A structure that is not one linear repeat unit, or a value that is not one number.

    `cause` is a short phrase shared by all faults of one kind, so that summaries can group them.
    """

    def __init__(self, cause: str, detail: str) -> None:
        super().__init__(cause, detail)
        self.cause = cause
        self.detail = detail

    @property
    def statement(self) -> str:
        return self.detail


@contextmanager
def about(option: str | None = None, item: str | None = None, *, place: str | None = None) -> Iterator[None]:
    """Say what an error from this block is about, unless it knows that itself."""
    try:
        yield
    except PolyseekError as error:
        if not error.option:
            error.option, error.item = option, item
        error.place = error.place or place
        raise


def as_lines(choices: Sequence[Choice]) -> str:
    """The commands of some choices, each on a line of its own, to follow a sentence."""
    commands = dict.fromkeys(choice.command for choice in choices if choice.command)
    return "".join(f"\n    {command}" for command in commands)


def message_of(error: BaseException) -> str | None:
    """What to tell the user of bad input, or of a file that cannot be used. Any other error is a bug, and has none."""
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}."
    return str(error) if isinstance(error, PolyseekError | OSError) else None


def reworded(message: str, wording: Callable[[str, str], str]) -> str:
    """Replace each option in a message by what `wording` makes of its name and its value, which may be empty.

    >>> reworded("Give `space=atoms` or `like=`.", lambda name, value: f"--{name} {value}".strip())
    'Give --space atoms or --like.'
    """
    return _OPTION.sub(lambda found: wording(found["name"], found["value"]), message)


def quote(text: str) -> str:
    """Quote a user's text for a message, shortened if it is long."""
    return f"'{text}'" if len(text) <= 80 else f"'{text[:77]}...'"


def counted(number: int, noun: str) -> str:
    """A number with its noun.

    >>> counted(1, "result"), counted(1200, "result")
    ('1 result', '1,200 results')
    """
    return f"{number:,} {noun}{'' if number == 1 else 's'}"
