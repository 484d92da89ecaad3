import csv
import ctypes
import os
import shlex
import signal
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import httpx
import psutil
import pytest

from tests import browser

ROOT = Path(__file__).parents[1]
EXAMPLE = ROOT / "etl" / "example.csv"
SPEC = ROOT / "examples" / "aromatic_backbone.toml"
POLYCARBONATE = "*OC(=O)Oc1ccc(cc1)C(C)(C)c1ccc(*)cc1"
WINDOWS = sys.platform == "win32"
CAN_PRESS_CTRL_C = not WINDOWS or bool(ctypes.windll.kernel32.GetConsoleCP())


def not_on_windows(reason):
    return pytest.mark.skipif(WINDOWS, reason=f"on Windows, {reason}")


def needs(present, reason):
    if not present:
        (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(reason)


@contextmanager
def chromium():
    from playwright.sync_api import sync_playwright

    needs(browser.find(), "no Chromium, Chrome or Edge is installed")
    with sync_playwright() as playwright:
        # No name resolves, so neither the browser nor a page can leave this machine.
        flags = ["--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1", "--no-proxy-server"]
        yield playwright.chromium.launch(executable_path=browser.find(), args=flags)


def example_rows():
    """Name, PSMILES and Tg of the example's polymers that have a Tg."""
    with EXAMPLE.open(encoding="utf-8") as file:
        rows = csv.DictReader(line for line in file if not line.startswith("#"))
        return [(row["name"], row["PSMILES"], float(row["Tg (K)"])) for row in rows if row["Tg (K)"]]


def write_table(path, rows, header=("name", "psmiles", "Tg (K)")):
    with path.open("w", newline="", encoding="utf-8") as file:
        csv.writer(file).writerows([header, *rows])
    return path


def start(workspace, *arguments, **options):
    """Run polyseek as a real process."""
    command = [sys.executable, "-m", "polyseek", "--workspace", str(workspace.path), *map(str, arguments)]
    options["creationflags"] = subprocess.CREATE_NEW_PROCESS_GROUP if WINDOWS else 0
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, encoding="utf-8", **options)


def press_ctrl_c(process):
    """Windows can send only Ctrl-Break to a single program."""
    if not CAN_PRESS_CTRL_C:
        process.kill()
        pytest.skip("on Windows, Ctrl-C needs a console")
    process.send_signal(signal.CTRL_BREAK_EVENT if WINDOWS else signal.SIGINT)


def left_running(processes):
    """The commands of those that do not end soon. Wine starts its desktop as the child of any program."""
    _, alive = psutil.wait_procs(processes, timeout=20)
    commands = [process.cmdline() for process in alive if process.status() != psutil.STATUS_ZOMBIE]
    return [command for command in commands if "/desktop" not in command]


def words_of(command):
    """Split a command that polyseek has printed, as this system's shell would."""
    return shlex.split(command.replace("\\", "\\\\") if WINDOWS else command)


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
