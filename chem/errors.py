"""The errors that polyseek raises on purpose, and how a message names an option.

Below the command line, an error or a note names an option as Python does, in backticks: `sheet=`, or with a value,
`space=atoms`. Each front end then puts that in its own terms with `reworded`: the terminal says `--space atoms`.
"""

import re
from collections.abc import Callable

_OPTION = re.compile(r"`(?P<name>[a-z_]+)=(?P<value>[^`\n]*)`")


class PolyseekError(Exception):
    """Bad input or a failed job. The message names the place and the cause."""


class PolyseekWarning(UserWarning):
    """A guess that was made about input, where no result has a place to say so."""


class RowError(PolyseekError):
    """A structure that is not one linear repeat unit, or a value that is not one number.

    `cause` is a short phrase shared by all faults of one kind, so that summaries can group them.
    """

    def __init__(self, cause: str, detail: str) -> None:
        super().__init__(cause, detail)
        self.cause = cause
        self.detail = detail

    def __str__(self) -> str:
        return self.detail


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
