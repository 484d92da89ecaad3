"""Results as lines of text for a person to read."""

from polyseek.cli.text.designs import batch, design, isomers, spaces
from polyseek.cli.text.experiments import experiments, replay
from polyseek.cli.text.ingesting import ingest, stock
from polyseek.cli.text.platform import retrain, status
from polyseek.cli.text.predicting import predictions
from polyseek.cli.text.recipes import monomers, route_lines, routes, unit_lines
from polyseek.cli.text.results import backup, change, history, how_to_undo, restored, results
from polyseek.cli.text.tables import table
from polyseek.cli.text.training import models

__all__ = [
    "backup",
    "batch",
    "change",
    "design",
    "experiments",
    "history",
    "how_to_undo",
    "ingest",
    "isomers",
    "models",
    "monomers",
    "predictions",
    "replay",
    "restored",
    "results",
    "retrain",
    "route_lines",
    "routes",
    "spaces",
    "status",
    "stock",
    "table",
    "unit_lines",
]
