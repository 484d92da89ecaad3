"""What a text stands for."""

from pydantic import BaseModel


class Lookup(BaseModel):
    """`how` says how `text` was read. If it was not, `psmiles` is None and `how` says why."""

    text: str
    psmiles: str | None
    how: str
