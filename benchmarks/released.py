"""The last release, unpacked from git, so that a benchmark can time it in the same run."""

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

LAST_RELEASE = "816295d"
CHECKOUT = Path(__file__).resolve().parents[1]


@contextmanager
def released_checkout() -> Iterator[Path]:
    archive = subprocess.run(["git", "archive", LAST_RELEASE], cwd=CHECKOUT, capture_output=True, check=True).stdout
    with tempfile.TemporaryDirectory() as folder:
        with tarfile.open(fileobj=io.BytesIO(archive)) as tar:
            tar.extractall(folder, filter="data")
        yield Path(folder)


def python_in(checkout: Path, *arguments: object, good_codes: tuple[int, ...] = (0,)) -> str:
    """Run Python on the code of one checkout, with the installed dependencies. Return what it prints."""
    command, environment = [sys.executable, *map(str, arguments)], _environment(checkout)
    done = subprocess.run(command, cwd=checkout, env=environment, capture_output=True, encoding="utf-8", check=False)
    if done.returncode not in good_codes:
        raise SystemExit(f"{' '.join(command)} ended with {done.returncode}:\n{done.stderr}")
    return done.stdout


def started_in(checkout: Path, *arguments: str) -> subprocess.Popen[str]:
    """Start Python on the code of one checkout, with a pipe from its output."""
    command = [sys.executable, *arguments]
    return subprocess.Popen(command, cwd=checkout, env=_environment(checkout), stdout=subprocess.PIPE, encoding="utf-8")


def _environment(checkout: Path) -> dict[str, str]:
    return {**os.environ, "PYTHONPATH": str(checkout), "POLYSEEK_REFERENCE_DATA": str(DATA)}
