"""The `--out` option: any result as a table."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from polyseek.cli.common import Command
from polyseek.schema.spool import Spool

if TYPE_CHECKING:
    from polyseek.schema.records import Prediction, Route

TABLE_ENDINGS = (".csv", ".tsv", ".parquet", ".sdf")
_NOT_ONE_CELL = {
    "components",
    "how",
    "predictions",
    "warnings",
    "routes",
    "isomers",
    "isomer_predictions",
    "nearest",
    "conditions",
}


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
        from polyseek.etl.files.export import export

        with Spool(rows) as kept:
            export(kept, list(dict.fromkeys(chain(columns, chain.from_iterable(kept)))), out)
        click.echo(f"Wrote {out}", err=True)


def route_columns(routes: Sequence[Route]) -> dict[str, Any]:
    """The best route, with four columns for each monomer."""
    columns: dict[str, Any] = {}
    for route in routes[:1]:
        columns |= {"family": route.family, "method": route.method, "irregular": route.irregular}
        for number, monomer in enumerate(route.monomers, 1):
            columns |= {f"monomer {number} {field}": value for field, value in monomer.model_dump().items()}
    return columns


def write_predictions(predictions: Iterable[Prediction], out: Path | None) -> None:
    """One row a polymer, with three columns for each prediction."""
    write_rows(map(_prediction_row, predictions), out, ["id", "psmiles"])


def _prediction_row(prediction: Prediction) -> dict[str, Any]:
    row = prediction.model_dump(exclude=_NOT_ONE_CELL)
    for name, estimate in prediction.predictions.items():
        unit = f" ({estimate.unit})" if estimate.unit else ""
        row |= {f"{name}{unit}": estimate.value, f"{name} low{unit}": estimate.low, f"{name} high{unit}": estimate.high}
    for number, share in enumerate(prediction.components, 1):
        row |= {f"unit {number} mol%": 100 * share.fraction, f"unit {number} wt%": 100 * share.weight_fraction}
    row |= {f"condition {name}": value for name, value in getattr(prediction, "conditions", {}).items()}
    for name, near in getattr(prediction, "nearest", {}).items():
        row |= {f"{name} nearest": near.name or near.id, f"{name} nearest value": near.value}
    return {**row, **route_columns(prediction.routes), "warnings": " ".join(prediction.warnings)}
