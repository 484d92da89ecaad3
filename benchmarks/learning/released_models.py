"""What the models of release 2d1b7c3 predict when they are trained on the same polymers."""

import json
import tempfile
from collections.abc import Sequence
from pathlib import Path

from benchmarks.learning.in_memory import Values
from benchmarks.released import LAST_RELEASE, python_in, released_checkout


def released_predictions(draws: Sequence[Values], log: bool, tested: Values) -> list[list[float]]:
    """For each draw of training polymers, the tested polymers' values on the fitted scale."""
    script = Path(__file__).with_name("released_fit.py")
    with released_checkout(LAST_RELEASE) as checkout, tempfile.TemporaryDirectory() as folder:
        jobs = Path(folder, "jobs.json")
        jobs.write_text(json.dumps([[values, log, list(tested)] for values in draws]))
        return [json.loads(line) for line in python_in(checkout, script, jobs).splitlines()]
