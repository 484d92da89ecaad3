"""Other ways to read a file, for messages that say what to do next. Each is a `Choice`, with its command line."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from polyseek.chem.errors import Choice, as_lines
from polyseek.schema import shell
from polyseek.schema.options import DEFAULT_FOLDER
from polyseek.schema.requests import IngestRequest

_PLAIN = ("structure", "names", "sheet", "encoding", "decimal", "fractions", "values")
_PAIRS = {"properties": "--property", "units": "--unit", "conditions": "--condition", "where": "--where"}
_PAIRS |= {"roles": "--role", "meanings": "--meaning"}
# The options of a choice that reads the file as a list of monomers have this key.
AS_A_STOCK = "stock"

# For each note that ends in commands: its sentence alone, and the choices behind them.
Offered = dict[str, tuple[str, Sequence[Choice]]]


@dataclass(frozen=True)
class Commands:
    """Writes variations of one request to the workspace at `root`."""

    root: Path
    request: IngestRequest
    offered: Offered = field(default_factory=dict)

    def with_more(self, structure: str | None = None, /, **pairs: Mapping[str, str]) -> Choice:
        """The request with more `properties`, `units`, `conditions`, `where`, `roles` or `meanings`."""
        more = {field: {**getattr(self.request, field), **pairs.get(field, {})} for field in _PAIRS}
        return self._choice(self.request.model_copy(update={"structure": structure or self.request.structure, **more}))

    def with_monomers(self, column: str) -> Choice:
        """The request that reads a column as monomers, and not as repeat units."""
        return self._choice(self.request.model_copy(update={"structure": None, "monomers": [column]}))

    def with_ignored(self, columns: Sequence[str]) -> Choice:
        """The request that leaves more columns unread."""
        return self._choice(self.request.model_copy(update={"ignore": [*self.request.ignore, *columns]}))

    def for_a_stock(self) -> Choice:
        """The request that reads the same file as a list of monomers."""
        return Choice({AS_A_STOCK: None}, command_line(self.root, ["monomers", "add", self.request.file]))

    def note(self, sentence: str, *choices: Choice) -> str:
        """A note that ends in the commands of some choices. A front end that has buttons finds them in `offered`."""
        note = sentence + as_lines(choices)
        self.offered[note] = sentence, choices
        return note

    def _choice(self, request: IngestRequest) -> Choice:
        words = ["ingest", request.file]
        for option in _PLAIN:
            words += [f"--{option}", value] if (value := getattr(request, option)) else []
        for option, flag in _PAIRS.items():
            for name, value in getattr(request, option).items():
                words += [flag, name if name == value and option in ("properties", "conditions") else f"{name}={value}"]
        for column in request.monomers:
            words += ["--monomers", column]
        for name, labels in request.classes.items():
            words += ["--classes", f"{name}={','.join(labels)}"]
        for column in request.ignore:
            words += ["--ignore", column]
        for name in request.log:
            words += ["--log", name]
        return Choice(
            request.model_dump(exclude={"file", "dry_run"}, exclude_defaults=True), command_line(self.root, words)
        )


def command_line(root: Path, words: list[str]) -> str:
    """A command as it is typed, naming its workspace unless that is the usual one."""
    usual = Path(os.environ.get("POLYSEEK_WORKSPACE") or DEFAULT_FOLDER).expanduser().resolve()
    return shell.typed(["polyseek", *(() if root == usual else ("-w", str(root))), *words])
