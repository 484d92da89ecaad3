"""A release, unpacked from git, so that a benchmark can time it in the same run."""

import io
import os
import subprocess
import sys
import tarfile
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from benchmarks.reference import DATA

RELEASE = "a3ac18e"
LAST_RELEASE = "2d1b7c3"
CHECKOUT = Path(__file__).resolve().parents[1]


@contextmanager
def released_checkout(commit: str = RELEASE) -> Iterator[Path]:
    archive = subprocess.run(["git", "archive", commit], cwd=CHECKOUT, capture_output=True, check=True).stdout
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive)) as tar:
            tar.extractall(folder, filter="data")
        yield Path(folder)


def python_in(checkout: Path, *arguments: object, good_codes: tuple[int, ...] = (0,)) -> str:
    """Run Python on the code of one checkout, with the installed dependencies. Return what it prints."""
    command, environment = [sys.executable, *map(str, arguments)], _environment(checkout)
    done = subprocess.run(command, cwd=checkout, env=environment, capture_output=True, text=True, check=False)
    if done.returncode not in good_codes:
        raise SystemExit(f"{' '.join(command)} ended with {done.returncode}:\n{done.stderr}")
    return done.stdout


def started_in(checkout: Path, *arguments: str) -> subprocess.Popen[str]:
    """Start Python on the code of one checkout, with pipes to its input and from its output."""
    command, pipe = [sys.executable, *arguments], subprocess.PIPE
    return subprocess.Popen(command, cwd=checkout, env=_environment(checkout), stdin=pipe, stdout=pipe, text=True)


def _environment(checkout: Path) -> dict[str, str]:
    return {**os.environ, "PYTHONPATH": str(checkout), "POLYSEEK_REFERENCE_DATA": str(DATA)}
