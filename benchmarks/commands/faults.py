"""Kill, interrupt and fill the disk at random moments of changes to results, in the terminal and the app.

After each fault the workspace must hold the whole change or none of it, and what the user was told must be true.
The disk is really filled, so give a folder on a small file system of its own, such as a tmpfs of 200 MB.
"""

import argparse
import os
import random
import re
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import NamedTuple

import duckdb
import httpx
import psutil

from benchmarks.commands.app import Client
from benchmarks.reference import judged
from polyseek import Workspace
from polyseek.schema.store import Store

# Too few to train on, so that the time goes into the changes.
POLYMERS = ["*CC*", "*CC(*)C", "*CCO*", "*CC(*)Cl", "*CC(*)c1ccccc1", "*CC(*)C#N", "*CC(*)F", "*CO*"]
LARGEST_DISK = 2e9
FAULTS = {"terminal": ["kill", "kill", "Ctrl-C", "full disk", "full disk"]}
FAULTS["app"] = ["kill", "kill of its workers", "cancel", "full disk", "full disk"]

Results = dict[tuple[str, str], float]


class Step(NamedTuple):
    """A change, as a command and as a form, with the results that it leads to. `upload` is previewed first."""

    kind: str
    after: Results
    words: list[object]
    path: str
    fields: dict[str, str]
    upload: Path | None = None


class Lab:
    """Chooses changes, and knows what each must do."""

    def __init__(self, workspace: Workspace, folder: Path, chance: random.Random) -> None:
        self.workspace, self.folder, self.chance = workspace, folder, chance
        self.numbers, self.before_last = count(), None

    def results(self) -> Results:
        return {(result.sample or "", result.property): result.value for result in self.workspace.results()}

    def value(self) -> float:
        return 300 + next(self.numbers) / 128

    def next_step(self, way: str) -> Step:
        now, own = self.results(), self.workspace.results()
        kinds = ["ingest"] * 3 + ["add", "set", "remove", "undo"] * bool(own and self.before_last is not None)
        kind = self.chance.choice(kinds)
        if kind == "ingest":
            labels = [f"{way}{number}" for number in sorted(self.chance.sample(range(24), 16))]
            given = {(label, name): self.value() for label in labels for name in ("Tg", "Tm")}
            rows = [f"{a},{POLYMERS[int(a.removeprefix(way)) % 8]},{given[a, 'Tg']},{given[a, 'Tm']}\n" for a in labels]
            (file := self.folder / f"{way}.csv").write_text("sample,psmiles,Tg (K),Tm (K)\n" + "".join(rows), "utf-8")
            after = {key: value for key, value in now.items() if not key[0].startswith(way)} | given
            return Step(kind, after, ["ingest", file], "", {"action": "store", "earlier": "replace"}, file)
        if kind == "add":
            label, polymer, value = f"H{next(self.numbers)}", self.chance.choice(POLYMERS), self.value()
            fields = {"new:polymer": polymer, "new:sample": label, "new:property": "Tg", "new:value": f"{value} K"}
            words = ["results", "add", polymer, f"Tg={value}K", "--sample", label]
            return Step(kind, now | {(label, "Tg"): value}, words, "/results/add", fields)
        if kind == "undo":
            last = self.workspace.history()[-1].change
            return Step(kind, self.before_last, ["undo", last], "/history/undo", {"change": str(last)})
        result, value = self.chance.choice(own), self.value()
        key, fields = (result.sample, result.property), {"seen": str(result.value), "action": kind}
        if kind == "set":
            fields |= {f"value:{result.id}": f"{value} K", f"confirm:{result.id}": "on"}
            return Step(
                kind, now | {key: value}, ["results", "set", result.id, f"{value}K"], f"/results/{result.id}", fields
            )
        del now[key]
        return Step(kind, now, ["results", "remove", result.id], f"/results/{result.id}", fields)


class App:
    def __init__(self, workspace: Workspace) -> None:
        command = [sys.executable, "-m", "polyseek", "-w", str(workspace.path), "app", "--port", "0", "--no-browser"]
        self.process = psutil.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, encoding="utf-8")
        self.client = Client(self.process.stdout.readline().strip())
        self.job: str | None = None

    def prepare(self, step: Step) -> Callable[[], str | None]:
        """Return what presses the button and gives the page that follows, or None if there is none."""
        path, self.job = step.path, None
        while "is under way" in self.client.get("/history").text:
            time.sleep(0.1)
        if step.upload:
            files = {"file": (step.upload.name, step.upload.read_bytes())}
            path = self.client.finish(self.client.submit("/uploads", {}, files=files)).url.path

        def press() -> str | None:
            with suppress(httpx.HTTPError):
                answer = self.client.post(
                    path, data={"token": self.client.token, **step.fields}, follow_redirects=False
                )
                self.job = answer.headers["location"] if answer.headers["location"].startswith("/jobs/") else None
                return self.client.finish(self.client.get(answer.headers["location"])).text
            return None

        return press

    def cancel(self) -> bool:
        if job := self.job:
            self.client.post(f"{job}/cancel", data={"token": self.client.token}, follow_redirects=False)
        return bool(job)

    def kill(self, workers_only: bool) -> bool:
        """Workers that are left without their server may still finish a write, so they are waited for."""
        workers = self.process.children(recursive=True)
        for process in workers if workers_only else [self.process]:
            with suppress(psutil.Error):
                process.kill()
        if not workers_only:
            self.process.wait()
            psutil.wait_procs(workers, timeout=30)
        return not workers_only or bool(self.job)


class Trial:
    def __init__(self, disk: Path, folder: Path, seed: int) -> None:
        self.workspace, self.filler = Workspace(disk / "workspace"), disk / "filler"
        self.chance = random.Random(seed)
        self.lab, self.app = Lab(self.workspace, folder, self.chance), None
        self.seconds: dict[tuple[str, str], float] = {}
        self.faults, self.stored, self.wrong = Counter[str](), 0, Counter[str]()

    def run_one(self) -> None:
        """The first change of each kind has no fault, and shows how long that kind takes."""
        way = self.chance.choice(list(FAULTS))
        step, fault = self.lab.next_step(way), self.chance.choice(FAULTS[way])
        before, changes = self.lab.results(), len(self.workspace.history())
        finish, strike = self._in_the_terminal(step, fault) if way == "terminal" else self._in_the_app(step, fault)
        # Python loads its libraries for the first half of a command.
        share = self.chance.uniform(0.5 if way == "terminal" else 0, 1)
        struck, started = [], time.perf_counter()
        timer = threading.Timer(share * self.seconds.get((way, step.kind), 1000), lambda: struck.append(strike()))
        timer.start()
        told = finish()
        took = time.perf_counter() - started
        timer.cancel()
        timer.join()
        self.filler.unlink(missing_ok=True)
        if not struck:
            self.seconds[way, step.kind] = took
        is_stored = self._judge(
            step, before, changes, told, f"{way}, {step.kind}, {fault if any(struck) else 'no fault'}"
        )
        if any(struck):
            self.faults[f"{way}: {fault}"] += 1
            self.stored += is_stored

    def _in_the_terminal(self, step: Step, fault: str) -> tuple[Callable[[], bool | None], Callable[[], bool]]:
        """`finish` says whether the user was told that it is stored, or gives None if they were told nothing."""
        command = [sys.executable, "-m", "polyseek", "-w", str(self.workspace.path), *map(str, step.words)]
        process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, encoding="utf-8")

        def finish() -> bool | None:
            said = process.communicate()[0]
            if "This is a bug" in said:
                self._report("Errors without an explanation", said)
            is_told = bool(re.search(r"This is change|change \d+ was stored", said)) or process.returncode == 0
            return is_told or (None if process.returncode < 0 else False)

        def strike() -> bool:
            if fault == "full disk":
                return self._fill()
            process.send_signal(signal.SIGKILL if fault == "kill" else signal.SIGINT)
            return process.poll() is None

        return finish, strike

    def _in_the_app(self, step: Step, fault: str) -> tuple[Callable[[], bool | None], Callable[[], bool]]:
        if not (self.app and self.app.process.poll() is None):
            self.app = App(self.workspace)
        app, press = self.app, self.app.prepare(step)

        def finish() -> bool | None:
            page = press()
            if page and "This is a bug" in page:
                self._report("Errors without an explanation", page)
            return None if page is None else "Undo this change" in page

        strikes = {"full disk": self._fill, "cancel": app.cancel, "kill": lambda: app.kill(workers_only=False)}
        return finish, strikes.get(fault, lambda: app.kill(workers_only=True))

    def _fill(self) -> bool:
        """Leave no room, or less than a write needs."""
        room = self.chance.choice([0, self.chance.randrange(Store(self.workspace.path).snapshot.stat().st_size)])
        with self.filler.open("wb") as file, suppress(OSError):
            os.posix_fallocate(file.fileno(), 0, max(shutil.disk_usage(self.filler).free - room, 1))
            return True
        return False

    def _judge(self, step: Step, before: Results, changes: int, told: bool | None, what: str) -> bool:
        after, new_changes = self.lab.results(), len(self.workspace.history()) - changes
        if (after, new_changes) not in [(before, 0), (step.after, 1)]:
            self._report("Half changes", what)
        if told and not new_changes:
            self._report("Acknowledged changes that were lost", what)
        if told is False and new_changes:
            self._report("Stored changes that were said not to be", what)
        Store(self.workspace.path).check()
        with Store(self.workspace.path).lock("write"):  # The app may still be storing routes.
            pass
        with duckdb.connect(self.workspace.database, read_only=True) as client:
            if {(a, b): c for a, b, c in client.sql("SELECT sample, property, value FROM results").fetchall()} != after:
                self._report("Copies for SQL clients that stayed behind", what)
        if new_changes:
            self.lab.before_last = before
        return bool(new_changes)

    def _report(self, kind: str, detail: str) -> None:
        self.wrong[kind] += 1
        print(f"{kind}: {detail}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("disk", type=Path, help="An empty folder on a small file system of its own.")
    parser.add_argument("--faults", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    if shutil.disk_usage(options.disk).total > LARGEST_DISK:
        raise SystemExit(f"{options.disk} is on a large file system, which this would fill.")
    with tempfile.TemporaryDirectory(dir=options.disk) as disk, tempfile.TemporaryDirectory() as folder:
        trial = Trial(Path(disk), Path(folder), options.seed)
        trial.workspace.add_results("*CC*", {"Tg": 195, "Tm": 400}, sample="first")
        try:
            while trial.faults.total() < options.faults:
                trial.run_one()
                print(f"{trial.faults.total()} faults", end="\r", flush=True)
        finally:
            if trial.app and trial.app.process.poll() is None:
                trial.app.process.terminate()
                trial.app.process.wait()
    print("Faults:", ", ".join(f"{kind} {times}" for kind, times in sorted(trial.faults.items())))
    print(f"The change was stored in {trial.stored} of them, and not in {trial.faults.total() - trial.stored}.")
    found = ", ".join(f"{kind} {times}" for kind, times in trial.wrong.items())
    judged("Lost results, half changes and untrue messages", found or "none", not found)


if __name__ == "__main__":
    main()
