"""The `polyseek` command. Modules here import heavy libraries only inside the command that needs them."""

import gc
import io
import os
import signal
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from types import FrameType
from typing import Any

import click

from polyseek.chem.errors import PolyseekWarning, message_of
from polyseek.cli import data, design, experiments, lookup, models, monomers, platform, results
from polyseek.cli.common import FAILED, INTERRUPTED, Session, shared_options
from polyseek.cli.ctrl_c import relay_ctrl_c
from polyseek.cli.wording import with_flags
from polyseek.etl.workers.garbage import collect_seldom


@click.group(context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110})
@click.version_option(package_name="polyseek")
@shared_options
def polyseek() -> None:
    """Design polymer repeat units with the properties you want. Start with `polyseek app` or `polyseek demo`.

    A command exits with 0 on success, 1 on an error and 2 on wrong options. A design without a polymer exits
    with 3 if none can exist and with 4 if time ran out. Ctrl-C gives 130.
    """


for _module in (data, results, lookup, monomers, models, design, experiments, platform):
    for _command in _module.COMMANDS:
        polyseek.add_command(_command)


def main() -> None:
    relay_ctrl_c()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # Windows would write a file or a pipe in its code page.
            stream.reconfigure(encoding=None if stream.isatty() else "utf-8", errors="replace")
    collect_seldom()
    code = run(sys.argv[1:])
    gc.freeze()  # Python would otherwise look through every object once more before it ends.
    sys.exit(code)


def run(arguments: list[str]) -> int:
    """Run one command and return its exit code."""
    session, signals = Session(), []

    def interrupt(number: int, frame: FrameType | None) -> None:
        signals.append(number)
        raise KeyboardInterrupt

    handlers = {number: signal.signal(number, interrupt) for number in (signal.SIGINT, signal.SIGTERM)}
    try:
        with _warnings_as_notes():
            return int(polyseek.main(arguments, "polyseek", obj=session, standalone_mode=False) or 0)
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except BaseException as error:
        # Libraries rewrap an interrupt in errors of their own, so the signal is what counts.
        if signals or isinstance(error, KeyboardInterrupt | click.Abort):
            session.fail("Interrupted.", status="interrupted")
            return INTERRUPTED
        if not isinstance(error, Exception) or os.environ.get("POLYSEEK_DEBUG"):
            raise
        session.fail(f"Error: {_describe(error)}", status="error", error=error)
        return FAILED
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)


@contextmanager
def _warnings_as_notes() -> Iterator[None]:
    usual = warnings.showwarning

    def show(message: Warning | str, *details: Any, **more: Any) -> None:
        if isinstance(message, PolyseekWarning):
            click.echo(f"Note: {with_flags(str(message), None)}", err=True)
        else:
            usual(message, *details, **more)

    with warnings.catch_warnings(action="always", category=PolyseekWarning):
        warnings.showwarning = show
        yield


def _describe(error: Exception) -> str:
    if (message := message_of(error)) is not None:
        return message
    return f"{type(error).__name__}: {error}\nThis is a bug in polyseek. Set POLYSEEK_DEBUG=1 to see where."
