"""The errors that polyseek raises on purpose."""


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


def quote(text: str) -> str:
    """Quote a user's text for a message, shortened if it is long."""
    return f"'{text}'" if len(text) <= 80 else f"'{text[:77]}...'"
