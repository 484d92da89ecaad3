"""The `--out` option: any result as a table."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from polyseek.cli.common import Command

if TYPE_CHECKING:
    from polyseek.schema.records import Prediction

TABLE_ENDINGS = (".csv", ".tsv", ".parquet", ".sdf")


def out_option(*endings: str) -> Callable[[Command], Command]:
    """The ending is checked before the work starts."""

    def check(context: click.Context, parameter: click.Parameter, path: Path | None) -> Path | None:
        if path and path.suffix.lower() not in endings:
            raise click.BadParameter(f"the file must end in {', '.join(endings)}.")
        return path

    kind = click.Path(dir_okay=False, path_type=Path)
    return click.option("--out", type=kind, callback=check, help=f"Also write the result as {', '.join(endings)}.")


def write_rows(rows: Iterable[dict[str, Any]], out: Path | None, columns: Sequence[str] = ()) -> None:
    if out:
        from polyseek.etl.files.export import export_rows

        export_rows(rows, out, columns)
        click.echo(f"Wrote {out}", err=True)


def write_predictions(predictions: Iterable[Prediction], out: Path | None) -> None:
    """One row a polymer."""
    from polyseek.report.rows import FIRST_COLUMNS, prediction_row

    write_rows(map(prediction_row, predictions), out, FIRST_COLUMNS)
