"""Use an installed polyseek as a lab would, in a folder with a space and an accent, and stop at the first fault.

This runs on any system and needs nothing but polyseek: `python benchmarks/walkthrough.py [STEP...]`.
"""

import json
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import duckdb
import httpx
import psutil

ALKYLS = "methyl ethyl propyl butyl pentyl hexyl heptyl octyl nonyl decyl undecyl dodecyl tridecyl tetradecyl".split()  # noqa: SIM905
SECONDS_TO_END = 5
PATIENCE = 900


class Lab:
    """The values are made up."""

    def __init__(self, folder: Path) -> None:
        self.folder, self.workspace = folder, folder / "données du labo"

    def start(self, *words: object) -> subprocess.Popen[str]:
        command = [sys.executable, "-m", "polyseek", "--workspace", *map(str, [self.workspace, *words])]
        with (self.folder / "errors.txt").open("ab") as errors:
            return subprocess.Popen(command, cwd=self.folder, stdout=subprocess.PIPE, stderr=errors, encoding="utf-8")

    def finish(self, process: subprocess.Popen[str]) -> str:
        output, errors = process.communicate(timeout=PATIENCE)[0], self.errors()
        expect(
            not process.returncode and "Traceback" not in errors, f"{process.args} failed:\n{output}\n{errors[-3000:]}"
        )
        return output

    def run(self, *words: object) -> Any:
        return json.loads(self.finish(self.start(*words, "--json")))

    def errors(self) -> str:
        return (self.folder / "errors.txt").read_text("utf-8", "replace")

    def count(self, source: str) -> int:
        output = self.finish(self.start("sql", f"SELECT 'rows ' || count(*) FROM {source}"))
        return int(re.findall(r"rows (\d+)", output)[-1])

    def sheet(self, name: str, acid: str, first_value: int) -> Path:
        """As Excel saves it in western Europe."""
        rows = [f"poly({alkyl} {acid});{first_value - 4 * place},5" for place, alkyl in enumerate(ALKYLS)]
        (file := self.folder / name).write_bytes("\r\n".join(["Polymer;Tg (°C)", *rows]).encode("cp1252"))
        return file

    @contextmanager
    def serving(self, *words: object) -> Iterator[subprocess.Popen[str]]:
        """Afterwards the server is killed, and none of its processes may be left."""
        process = self.start(*words)
        try:
            yield process
            family = psutil.Process(process.pid).children(recursive=True)
        finally:
            process.kill()
        _, alive = psutil.wait_procs(family, timeout=SECONDS_TO_END)
        left = [each.cmdline() for each in alive if each.status() != psutil.STATUS_ZOMBIE]
        # Wine starts its desktop as the child of any program.
        expect(all("/desktop" in command for command in left), f"These are still running: {left}")


def expect(holds: object, fault: str) -> None:
    if not holds:
        sys.exit(fault)


def wait_for(condition: Callable[[], object], what: str) -> None:
    deadline = time.monotonic() + PATIENCE
    while not condition():
        expect(time.monotonic() < deadline, f"Waited in vain for {what}.")
        time.sleep(2)


def demo(lab: Lab) -> None:
    printed = lab.finish(lab.start("demo"))
    expect("Found 6 polymers" in printed and "g/cm³" in printed, printed)


def names(lab: Lab) -> None:
    result = lab.run("ingest", lab.sheet("mesures été.csv", "2-chloroprop-2-enoate", 120))
    expect(result["accepted"] == len(ALKYLS), f"OPSIN did not read every name: {result}")


def train(lab: Lab) -> None:
    expect(lab.run("train", "Tg")[0]["version"] > 1, "No new model was trained.")


def design(lab: Lab) -> None:
    polymers = lab.run("design", "--target", "Tg=100°C:130°C", "--count", 3, "--out", lab.folder / "é.html")["polymers"]
    expect(len(polymers) == 3 and (lab.folder / "é.html").exists(), "Three designs were not found and written.")


def suggest(lab: Lab) -> None:
    polymers = lab.run("suggest", "--maximize", "Tg", "--out", lab.folder / "à faire.xlsx")["polymers"]
    expect(polymers and (lab.folder / "à faire.xlsx").exists(), "No batch was suggested and written.")


def writers(lab: Lab) -> None:
    before = lab.count("results")
    with duckdb.connect(lab.workspace / "polyseek.duckdb", read_only=True) as reader:
        writing = [lab.start("results", "add", f"*CC(*)S{'C' * size}", f"Tg={250 + size}K") for size in (1, 2, 3)]
        for process in writing:
            lab.finish(process)
        expect(reader.sql("SELECT count(*) FROM results").fetchall() == [(before,)], "The reader's data changed.")
    expect(lab.count("results") == before + 3, "A writer's result was lost.")


def backup(lab: Lab) -> None:
    before = lab.count("results")
    lab.run("backup", file := lab.folder / "sauvegarde d'été.zip")
    lab.run("results", "add", "*CC(*)SCCCC", "Tg=240K")
    lab.run("restore", file)
    expect(lab.count("results") == before, "The backup did not bring the earlier results back.")
    expect(lab.run("predict", "PET")[0]["predictions"], "The restored workspace has no model.")


def app(lab: Lab) -> None:
    with lab.serving("app", "--port", 0, "--no-browser") as process:
        address = process.stdout.readline().strip()
        client = httpx.Client(base_url=address, follow_redirects=True, timeout=PATIENCE, trust_env=False)
        token = re.findall(r'name="token" value="([^"]+)"', client.get("/").text)[0]

        def submit(path: str, fields: dict[str, str], **more: Any) -> httpx.Response:
            page = client.post(path, data={"token": token, **fields}, **more).raise_for_status()
            while page.url.path.startswith("/jobs/"):
                page = client.get(page.url).raise_for_status()
            return page

        file = lab.sheet("déposé.csv", "2-fluoroprop-2-enoate", 110)
        preview = submit("/uploads", {}, files={"file": (file.name, file.read_bytes())})
        expect(f"{len(ALKYLS)} can be stored" in preview.text, "The preview did not read every row.")
        expect(f"{len(ALKYLS)} results added" in submit(preview.url.path, {"action": "store"}).text, "Nothing stored.")
        expect("Editor" in client.get("/static/openchemlib.js").text, "The editor is not served.")
        sketch = submit("/editor/sketch", {"kind": "polymer", "text": "PVC"}).json()
        expect("Cl" in sketch["parts"][0], f"The editor got no drawing: {sketch}")
        expect("Your samples" in client.get("/explore").text, "There is no plot.")
        long = {"token": token, "goal:Tg": "maximize", "time_limit": "600"}
        job = client.post("/design", data=long, follow_redirects=False).headers["location"]
        wait_for(lambda: "Solving" in client.get(f"{job}/progress").text, "the search to begin")
        expect("Cancelled" in submit(f"{job}/cancel", {}).text, "The job was not cancelled.")
        expect("5 designed polymers" in submit("/design", {"low:Tg": "380 K", "high:Tg": "420 K"}).text, "No designs.")


def up(lab: Lab) -> None:
    ports = ("--prefect-port", 0, "--mlflow-port", 0, "--app-port", 0)
    for acid in ("2-bromoprop-2-enoate", "2-iodoprop-2-enoate"):  # The second start follows a kill.
        models = lab.count("models")
        with lab.serving("up", "--interval", "30s", *ports, "--json") as process:
            expect("}\n" in iter(process.stdout.readline, ""), f"up did not start:\n{lab.errors()[-3000:]}")
            lab.sheet("nouveau.csv", acid, 130).replace(lab.workspace / "inbox" / f"{acid} é.csv")
            wait_for(lambda before=models: time.sleep(8) or lab.count("models") > before, "a scheduled retraining")


def main() -> None:
    steps = {step.__name__: step for step in (names, train, design, suggest, writers, backup, app, up)}
    expect(set(sys.argv[1:]) <= set(steps), f"The steps after the demo are: {', '.join(steps)}.")
    with tempfile.TemporaryDirectory(prefix="polyseek é ", ignore_cleanup_errors=True) as folder:
        for step in [demo, *(steps[name] for name in sys.argv[1:] or steps)]:
            started = time.monotonic()
            step(Lab(Path(folder)))
            print(f"{step.__name__}: passed on {sys.platform} in {time.monotonic() - started:.0f} s", flush=True)


if __name__ == "__main__":
    main()
