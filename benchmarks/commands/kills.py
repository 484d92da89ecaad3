"""Kill `up`, its children and running commands at random moments while files keep arriving. It takes 40 minutes.

Every process that a launch starts inherits a mark in its environment, so one that outlives it can be found.
"""

import argparse
import os
import random
import subprocess
import sys
import threading
import time
import uuid
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import count, product
from pathlib import Path
from statistics import median

import psutil

from benchmarks.reference import judged, scratch_workspace
from polyseek import Workspace
from polyseek.flows.heartbeat import read_retraining
from polyseek.registry.schedule import outdated
from polyseek.schema.runs import now
from polyseek.schema.store import Store

EXAMPLE = Path(__file__).resolve().parents[2] / "etl" / "example.csv"
INTERVAL = 30
SECONDS_BETWEEN_FILES = 20
SECONDS_TO_VANISH = 30
MARK = "POLYSEEK_BENCHMARK_LAUNCH"


class Launch:
    """One polyseek command, and all that it starts."""

    def __init__(self, workspace: Workspace, *arguments: object) -> None:
        self.mark, self.started = uuid.uuid4().hex, now()
        self.process = subprocess.Popen(
            [sys.executable, "-m", "polyseek", "-w", str(workspace.path), *map(str, arguments)],
            env={**os.environ, MARK: self.mark},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
        )

    @property
    def is_running(self) -> bool:
        return self.process.poll() is None

    def family(self) -> list[psutil.Process]:
        members = []
        for process in psutil.process_iter():
            with suppress(psutil.Error):
                if process.environ().get(MARK) == self.mark and process.status() != psutil.STATUS_ZOMBIE:
                    members.append(process)
        return members


class Trial:
    def __init__(self, workspace: Workspace, seed: int) -> None:
        self.workspace, self.store, self.chance = workspace, Store(workspace.path), random.Random(seed)
        self.kills, self.written = Counter[str](), list[str]()
        self.left_behind: list[str] = []
        self.seconds_to_resume: list[float] = []
        self._polymers, self._numbers, self._writing = new_polymers(), count(), threading.Lock()
        self._watchers: list[threading.Timer] = []
        self._up: Launch | None = None

    def write_file(self, folder: Path) -> Path:
        with self._writing:
            path = folder / f"{next(self._numbers)}.csv"
            rows = [(f"arrival {path.stem}.{row}", *next(self._polymers)) for row in range(2)]
            path.write_text(
                "name,psmiles,Tg (K)\n" + "".join(f"{name},{text},{tg}\n" for name, text, tg in rows), "utf-8"
            )
            self.written += [name for name, _, _ in rows]
        return path

    def keep_up(self) -> Launch:
        """Start `up` again if it has ended, as a service manager would, and time the first retraining."""
        if self._up and self._up.is_running:
            return self._up
        if self._up:
            self._expect_gone(self._up)
        self._up = up = self._start_up()

        def has_resumed() -> bool:
            return (read_retraining(self.store).last_started or up.started) > up.started

        wait_for(has_resumed, 5 * INTERVAL)
        self.seconds_to_resume.append((now() - up.started).total_seconds())
        return up

    def kill_up(self) -> None:
        """One time in five, it is killed again while it starts."""
        up = self.keep_up()
        time.sleep(self.chance.uniform(0, 8))
        self._kill(up, "up")
        if self.chance.random() < 0.2:
            starting = self._start_up()
            time.sleep(self.chance.uniform(0, 15))
            self._kill(starting, "up, while starting")
            self._expect_gone(starting)

    def kill_child(self) -> None:
        """Losing a server ends `up`. Losing a flow run does not."""
        up = self.keep_up()
        time.sleep(self.chance.uniform(0, 8))
        if children := [member for member in up.family() if member.pid != up.process.pid]:
            with suppress(psutil.Error):
                self.chance.choice(children).kill()
                self.kills["a child of up"] += 1
        wait_for(lambda: not up.is_running, 5)

    def kill_command(self) -> None:
        """A killed ingest is given again, as its user would."""
        self.keep_up()
        name = self.chance.choice(["ingest", "train", "design"])
        arguments = {"train": [], "design": ["--target", "Tg=350:370", "--count", 10]}.get(name)
        arguments = [self.write_file(self.workspace.path.parent)] if arguments is None else arguments
        command = Launch(self.workspace, name, *arguments)
        wait_for(lambda: not command.is_running, self.chance.uniform(0, 10))
        self._kill(command, name)
        self._expect_gone(command)
        if name == "ingest":
            Launch(self.workspace, name, *arguments).process.wait()

    def stop(self) -> None:
        if self._up:
            self._up.process.terminate()
            self._up.process.wait()
            self._expect_gone(self._up)
        for watcher in self._watchers:
            watcher.join()

    def _start_up(self) -> Launch:
        return Launch(self.workspace, "up", "--interval", INTERVAL, "--prefect-port", 0, "--mlflow-port", 0)

    def _kill(self, launch: Launch, kind: str) -> None:
        if launch.is_running:
            launch.process.kill()
            launch.process.wait()
            self.kills[kind] += 1

    def _expect_gone(self, launch: Launch) -> None:
        def look() -> None:
            for member in launch.family():
                with suppress(psutil.Error):
                    self.left_behind.append(" ".join(member.cmdline()))
                    print("Left behind:", self.left_behind[-1], flush=True)
                    member.kill()

        self._watchers.append(threading.Timer(SECONDS_TO_VANISH, look))
        self._watchers[-1].start()


def new_polymers() -> Iterator[tuple[str, int]]:
    """Acrylates and methacrylates of chains with ether links. Their values are made up."""
    for length in count(2):
        for pieces in product(("CC", "CCO", "C(C)C"), repeat=length):
            side = "".join(pieces)
            yield f"*CC(*)C(=O)O{side}C", 235 - 2 * length
            yield f"*CC(*)(C)C(=O)O{side}C", 275 - 4 * length


def wait_for(condition: Callable[[], object], seconds: float) -> bool:
    deadline = time.monotonic() + seconds
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.2)
    return bool(condition())


def stored_names(workspace: Workspace) -> list[str]:
    return sorted(workspace.sql("SELECT name FROM observations WHERE name LIKE 'arrival %'")["name"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--kills", type=int, default=100)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    with scratch_workspace() as workspace:
        workspace.ingest(EXAMPLE, "Tg")
        workspace.train()
        (inbox := workspace.path / "inbox").mkdir()
        trial, enough = Trial(workspace, options.seed), threading.Event()

        def deliver() -> None:
            while not enough.wait(SECONDS_BETWEEN_FILES):
                trial.write_file(inbox)

        threading.Thread(target=deliver, daemon=True).start()
        try:
            while trial.kills.total() < options.kills:
                trial.chance.choice([trial.kill_up, trial.kill_child, trial.kill_command])()
                print(f"{trial.kills.total()} kills, last resumed in {trial.seconds_to_resume[-1]:.0f} s", flush=True)
            enough.set()
            trial.keep_up()
            wait_for(lambda: stored_names(workspace) == sorted(trial.written) and not outdated(trial.store), 180)
            problems = workspace.status().problems
        finally:
            trial.stop()
        stored, resumed = stored_names(workspace), trial.seconds_to_resume
        print("Killed:", ", ".join(f"{kind} {times}" for kind, times in trial.kills.most_common()))
        judged("Rows stored once each", f"{len(stored)} of {len(trial.written)}", stored == sorted(trial.written))
        judged("Properties left to retrain", str(len(outdated(trial.store))), not outdated(trial.store))
        judged(f"Processes left after {SECONDS_TO_VANISH} s", str(len(trial.left_behind)), not trial.left_behind)
        judged(
            f"From each of {len(resumed)} restarts to a retraining, at an interval of {INTERVAL} s",
            f"median {median(resumed):.0f} s, at most {max(resumed):.0f} s",
            max(resumed) <= 2 * INTERVAL,
        )
        judged("Problems that `status` names at the end", " ".join(problems) or "none", not problems)


if __name__ == "__main__":
    main()
