"""The command line of an ingest, for messages that say what to run next."""

import os
import shlex
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from polyseek.schema.options import DEFAULT_FOLDER
from polyseek.schema.requests import IngestRequest

_PLAIN = ("structure", "names", "sheet", "encoding", "decimal", "fractions", "values")
_PAIRS = {"properties": "--property", "units": "--unit", "conditions": "--condition", "where": "--where"}


@dataclass(frozen=True)
class Commands:
    """Writes variations of one request to the workspace at `root`."""

    root: Path
    request: IngestRequest

    def with_more(self, structure: str | None = None, /, **pairs: Mapping[str, str]) -> str:
        """The command with more `properties`, `units`, `conditions` or `where`, on a line of its own."""
        more = {field: {**getattr(self.request, field), **pairs.get(field, {})} for field in _PAIRS}
        return self.line_for(self.request.model_copy(update={"structure": structure or self.request.structure, **more}))

    def with_monomers(self, column: str) -> str:
        """The command that reads a column as monomers, and not as repeat units."""
        return self.line_for(self.request.model_copy(update={"structure": None, "monomers": [column]}))

    def line_for(self, request: IngestRequest) -> str:
        """The app overrides this and `for_a_stock`, to offer buttons instead."""
        words = ["ingest", request.file]
        for field in _PLAIN:
            words += [f"--{field}", value] if (value := getattr(request, field)) else []
        for field, flag in _PAIRS.items():
            for name, value in getattr(request, field).items():
                words += [flag, name if name == value and field in ("properties", "conditions") else f"{name}={value}"]
        for column in request.monomers:
            words += ["--monomers", column]
        for name in request.log:
            words += ["--log", name]
        return self._line(words)

    def for_a_stock(self) -> str:
        """The command that reads the same file as a list of monomers."""
        return self._line(["monomers", "add", self.request.file])

    def _line(self, words: list[str]) -> str:
        return "\n    " + command_line(self.root, words)


def command_line(root: Path, words: list[str]) -> str:
    """A command as it is typed, naming its workspace unless that is the usual one."""
    usual = Path(os.environ.get("POLYSEEK_WORKSPACE") or DEFAULT_FOLDER).expanduser().resolve()
    return shlex.join(["polyseek", *(() if root == usual else ("-w", str(root))), *words])
