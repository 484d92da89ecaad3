import csv
import os
import shutil
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import httpx
import pytest

ROOT = Path(__file__).parents[1]
EXAMPLE = ROOT / "etl" / "example.csv"
SPEC = ROOT / "examples" / "aromatic_backbone.toml"
POLYCARBONATE = "*OC(=O)Oc1ccc(cc1)C(C)(C)c1ccc(*)cc1"


def needs(present, reason):
    if not present:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    needs(shutil.which("chromium"), "chromium is not installed")
    with sync_playwright() as playwright:
        # No name resolves, so neither the browser nor a page can leave this machine.
        flags = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--no-proxy-server"]
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"), args=flags)


def example_rows():
    """Name, PSMILES and Tg of the example's polymers that have a Tg."""
    with EXAMPLE.open() as file:
        rows = csv.DictReader(line for line in file if not line.startswith("#"))
        return [(row["name"], row["PSMILES"], float(row["Tg (K)"])) for row in rows if row["Tg (K)"]]


def write_table(path, rows, header=("name", "psmiles", "Tg (K)")):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([header, *rows])
    return path


def start(workspace, *arguments, **options):
    """Run polyseek as a real process."""
    command = [sys.executable, "-m", "polyseek", "--workspace", str(workspace.path), *map(str, arguments)]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, **options)


def read_until(stream, text):
    seen = []
    for line in stream:
        seen.append(line)
        if text in line:
            return seen
    pytest.fail(f"The process ended before it wrote {text!r}:\n{''.join(seen)}")


def eventually(condition, seconds=240):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.3)
    return result


def one(workspace, query):
    return workspace.sql(query).item()


def post(url, body):
    """Prefect answers 503 while its SQLite file is busy, and expects its clients to try again."""
    response = eventually(lambda: (r := httpx.post(url, json=body, timeout=60)).status_code != 503 and r)
    return response.raise_for_status().json()
