"""What all commands share: the workspace, `--json`, exit codes and the syntax of options."""

from __future__ import annotations

import functools
import json
import math
import re
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, islice, pairwise
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar, get_args

import click

from polyseek.chem.errors import PolyseekError
from polyseek.cli.stages import TerminalMonitor
from polyseek.cli.wording import document_with_flags, with_flags
from polyseek.schema import progress, shell
from polyseek.schema.options import Basis, DecimalMark, ReadOptions, SearchOptions, options_of
from polyseek.schema.references import outside_brackets
from polyseek.schema.spool import Spool

if TYPE_CHECKING:
    from polyseek.schema.records import Change
    from polyseek.workspace import Workspace

T = TypeVar("T")
Command = Callable[..., Any]

_LINES_AT_ONCE = 2000
_INPUTS = ("file", "spec", "fringe", "polymer", "candidates")
FAILED, INFEASIBLE, TIME_LIMIT, INTERRUPTED = 1, 3, 4, 130


@dataclass
class Session:
    folder: str | None = None
    as_json: bool = False
    flow: bool = False
    printed: bool = False
    command: click.Command | None = None
    started: float = field(default_factory=time.monotonic)
    monitor: TerminalMonitor = field(default_factory=TerminalMonitor)

    @property
    def workspace(self) -> Workspace:
        from polyseek.workspace import Workspace

        return Workspace(self.folder, flow=self.flow)

    @property
    def existing_workspace(self) -> Workspace:
        """For a command that has nothing to put in a new workspace, so that a mistyped folder is noticed."""
        from polyseek.schema.store import Store

        workspace = self.workspace
        if Store(workspace.path).is_absent:
            raise PolyseekError(
                f"There is no workspace at {workspace.path}, and so no data and no model yet. Name yours with "
                "--workspace, start one with `polyseek ingest`, or try `polyseek demo`."
            )
        return workspace

    def command_line(self, *words: str) -> str:
        """Another command for the same workspace."""
        return shell.typed(["polyseek", *(("-w", self.folder) if self.folder else ()), *words])

    def show(self, result: T, describe: Callable[[T], Iterable[str]]) -> None:
        """Print the result as one JSON document, or as the lines that `describe` gives."""
        self.printed = True
        lines = iter(self._json_lines(result) if self.as_json else describe(result))
        while some := list(islice(lines, _LINES_AT_ONCE)):
            text = "\n".join(some)
            click.echo(text if self.as_json else _printable(with_flags(text, self.command)))

    def _json_lines(self, result: object) -> Iterator[str]:
        """A spool is written item by item."""
        if not isinstance(result, Spool):
            yield self._json(result)
            return
        yield "["
        items = ("  " + self._json(item).replace("\n", "\n  ") for item in result)
        for item, following in pairwise(chain(items, [""])):
            yield f"{item}," if following else item
        yield "]"

    def _json(self, result: object) -> str:
        return json.dumps(document_with_flags(_jsonable(result), self.command), indent=2)

    def fail(self, message: str, status: str, error: BaseException | None = None) -> None:
        """A command may be stopped, or fail, after its change was stored. Then that is said too."""
        message, stored = with_flags(message, self.command), self._stored_changes()
        lines = [f"Before that, change {change.change} was stored. {change.summary}" for change in stored]
        click.echo(_printable("\n".join([message, *lines])), err=True)
        if self.as_json and not self.printed:
            document: dict[str, object] = {"status": status, "error": message.removeprefix("Error: "), "stored": stored}
            if isinstance(error, PolyseekError):
                document |= {name: getattr(error, name) for name in ("option", "item", "place")}
                document["choices"] = [choice._asdict() for choice in error.choices]
            click.echo(json.dumps(_jsonable(document)))

    def _stored_changes(self) -> list[Change]:
        if not self.monitor.has_begun_a_change:
            return []
        try:
            return self.workspace._changes_by(self.monitor.job_id)
        except PolyseekError:
            return []


def _printable(text: str) -> str:
    """Text from users' files must not steer the terminal."""
    return re.sub("[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]", "?", text)


def _jsonable(value: object) -> object:
    if hasattr(value, "model_dump"):
        return _jsonable(value.model_dump())
    if isinstance(value, dict):
        return {str(key): _jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_jsonable(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, int | str) else str(value)


def _session_option(*names: str, attribute: str, **details: Any) -> Callable[[Command], Command]:
    def store(context: click.Context, parameter: click.Parameter, value: object) -> None:
        if value:
            setattr(context.obj, attribute, value)

    return click.option(*names, expose_value=False, callback=store, **details)


def options(*decorators: Callable[[Command], Command]) -> Callable[[Command], Command]:
    """Combine option decorators, keeping their order in the help."""
    return lambda function: functools.reduce(lambda inner, decorator: decorator(inner), decorators[::-1], function)


def help_for(group: type, name: str) -> str:
    """The meaning and default of an option in `schema/options.py`."""
    return options_of(group)[name].help


def flag_for(group: type, name: str, spelling: str | None = None, **details: Any) -> Callable[[Command], Command]:
    """The flag of an option in `schema/options.py`. If it is left out, the request supplies the default."""
    spelling = spelling or f"--{name.replace('_', '-')}"
    return click.option(spelling, name, default=None, help=help_for(group, name), **details)


def _one_column(context: click.Context, parameter: click.Parameter, columns: tuple[str, ...]) -> str | None:
    """click would keep the last of several without a word."""
    if len(set(columns)) > 1:
        raise click.UsageError(
            f"{parameter.opts[0]} takes one column. For polymers of several monomers, give `polyseek ingest` each "
            "column with --monomers. A copolymer's units are found by their headers, such as smiles1 and smiles2."
        )
    return columns[0] if columns else None


shared_options = options(
    _session_option(
        "--workspace",
        "-w",
        attribute="folder",
        metavar="FOLDER",
        help="Default: $POLYSEEK_WORKSPACE, or ./polyseek-workspace.",
    ),
    _session_option("--json", attribute="as_json", is_flag=True, help="Print one JSON document."),
    _session_option("--flow", attribute="flow", is_flag=True, help="Run as a Prefect flow even if no server is up."),
)
file_options = options(
    flag_for(ReadOptions, "structure", metavar="COLUMN", multiple=True, callback=_one_column),
    flag_for(ReadOptions, "sheet"),
    flag_for(ReadOptions, "encoding"),
    flag_for(ReadOptions, "decimal", type=click.Choice(get_args(DecimalMark))),
)
table_options = options(
    file_options,
    flag_for(ReadOptions, "names", metavar="COLUMN", multiple=True, callback=_one_column),
    flag_for(ReadOptions, "fractions", type=click.Choice(get_args(Basis))),
)
fringe_option = flag_for(SearchOptions, "fringe", metavar="FILE")
dask_option = click.option("--dask", metavar="ADDRESS", help="Run on the Dask cluster with this scheduler.")


def with_session(function: Command) -> Command:
    """Add the shared options, show progress, and pass the session and the options that were given."""

    @shared_options
    @click.pass_obj
    @functools.wraps(function)
    def command(session: Session, /, **given: Any) -> Any:
        session.command = click.get_current_context().command
        if given.get("out"):
            _protect_inputs(session, Path(given["out"]).expanduser(), [given.get(name) for name in _INPUTS])
        with progress.watched_by(session.monitor):
            return function(session, **{name: value for name, value in given.items() if value not in (None, (), {})})

    return command


def _protect_inputs(session: Session, out: Path, inputs: Iterable[str | None]) -> None:
    """An export must not replace the measurements that it came from, or any that wait to be ingested."""
    if not out.exists():
        return
    from polyseek.etl.results.sources import is_ingested
    from polyseek.etl.results_sheet import refuse_to_overwrite_results
    from polyseek.registry.opening import open_store
    from polyseek.schema.store import Store

    paths = [Path(text).expanduser() for text in inputs if text and len(text) < 250]  # A longer one is a polymer.
    is_read_now = any(path.exists() and path.samefile(out) for path in paths)
    root = session.workspace.path
    if is_read_now or (Store(root).exists and is_ingested(open_store(root), out)):
        what = "is read by this command" if is_read_now else "was ingested into this workspace"
        raise PolyseekError(f"--out {out} {what}, and would be overwritten. Give another name.")
    refuse_to_overwrite_results(out)


class Parsed(click.ParamType[Any]):
    """An option value read by a function that raises ValueError. `name` shows the form."""

    def __init__(self, name: str, parse: Callable[[str], object]) -> None:
        self.name, self._parse = name, parse

    def get_metavar(self, param: click.Parameter, ctx: click.Context) -> str:
        return self.name

    def convert(self, value: Any, param: click.Parameter | None, ctx: click.Context | None) -> object:
        try:
            return self._parse(value)
        except ValueError:
            self.fail(f"'{value}' is not of the form {self.name}.", param, ctx)


def named(flag: str, option: str, form: str, read: Callable[[str], object], help: str) -> Callable[[Command], Command]:
    """A repeatable NAME=VALUE option, passed on as a dict. If `form` has `[=`, a lone name is its own value.

    A MONOMER may be SMILES with double bonds, so its value follows the last equals sign.
    """

    def parse(text: str) -> tuple[str, object]:
        # An equals sign in brackets, as in Tg[Mn=80kg/mol], belongs to the name.
        place = (outside_brackets(text, "=") or [len(text)])[-1 if form.startswith("MONOMER") else 0]
        name, equals, value = text[:place].strip(), text[place : place + 1], text[place + 1 :].strip()
        if not name or not (value or ("[=" in form and not equals)):
            raise ValueError
        found = read(value or name)
        if read is target:
            _refuse_words_for_a_number(name, value)
        return name, found

    def collect(
        context: click.Context, parameter: click.Parameter, pairs: list[tuple[str, object]]
    ) -> dict[str, object]:
        if len(dict(pairs)) < len(pairs):
            raise click.BadParameter("a name is given twice.")
        return dict(pairs)

    return click.option(flag, option, type=Parsed(form, parse), multiple=True, callback=collect, help=help)


def span(text: str) -> tuple[float | None, float | None]:
    """`LOW:HIGH`, of which one may be left out."""
    low, high = (float(end) if end.strip() else None for end in text.split(":"))
    if low is high is None:
        raise ValueError
    return low, high


def target(text: str) -> tuple[str | None, str | None]:
    """`LOW:HIGH`, of which one may be left out, or one class. An end is a class, or a number with any unit."""
    from polyseek.schema.requests import is_amount

    low, high = (end.strip() or None for end in (text.split(":") if ":" in text or is_amount(text) else [text] * 2))
    if low is high is None:
        raise ValueError
    return low, high


def _refuse_words_for_a_number(name: str, ends: str) -> None:
    """A glass transition has no classes, whatever the workspace holds."""
    from polyseek.etl.columns.headers import read_header
    from polyseek.etl.columns.vocabulary import common_property
    from polyseek.schema.requests import is_amount

    if not all(map(is_amount, filter(None, target(ends)))) and common_property(read_header(name)):
        raise ValueError


def setting(text: str) -> tuple[float, float] | str:
    """Anything but a number or a range of two stays text, which only the models can read."""
    low, colon, high = text.partition(":")
    try:
        return float(low), float(high if colon else low)
    except ValueError:
        return text


ELEMENTS = Parsed("C,N,O", lambda text: [symbol for symbol in re.split(r"[,\s]+", text) if symbol])
