"""Time the app's pages on PolyMetriX: alone, with ten clients at once, and during training."""

import argparse
import csv
import re
import shutil
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from statistics import median

import httpx

from benchmarks.commands.everyday import WINDOWS, Installation
from benchmarks.reference import PUBLIC, judged, scratch_workspace
from benchmarks.released import CHECKOUT, started_in

CLIENTS = 10
SECONDS_TO_LOAD = 20  # The time that a person takes to find the first field.
SECONDS_TO_FILL_IN = 2
TYPING_PAUSE = 0.03  # That of app.js.
NAMES = ["PET", "nylon 6", "poly(4-chlorostyrene)", "poly(2-ethylhexyl acrylate)", "adipic acid + 1,4-butanediol"]
NAMES += ["poly(oxy-1,4-phenylenesulfonyl-1,4-phenylene)", "poly(styrene-co-acrylonitrile) 70:30 mol%"]


class Client(httpx.Client):
    """Uses the pages as a browser does."""

    def __init__(self, address: str) -> None:
        super().__init__(base_url=address, follow_redirects=True, timeout=600, trust_env=False)
        self.token = re.findall(r'name="token" value="([^"]+)"', self.get("/").text)[0]

    def submit(self, path: str, fields: dict[str, str], **more: object) -> httpx.Response:
        return self.post(path, data={"token": self.token, **fields}, **more).raise_for_status()

    def finish(self, page: httpx.Response) -> httpx.Response:
        """The page that follows a job."""
        while page.url.path.startswith("/jobs/"):
            page = self.get(page.url).raise_for_status()
        return page

    def predict(self, text: str) -> None:
        answer = self.submit("/polymer/prediction", {"text": text}).text
        if "<svg" not in answer or 'class="prediction"' not in answer:
            raise SystemExit(f"{text} was not drawn and predicted: {answer}")


@contextmanager
def served(workspace: Path, checkout: Path = CHECKOUT) -> Iterator[str]:
    command = ["-m", "polyseek", "--workspace", str(workspace), "app", "--port", "0", "--no-browser"]
    started = time.perf_counter()
    with started_in(checkout, *command) as process:
        try:
            address = process.stdout.readline().strip()
            printed = time.perf_counter() - started
            httpx.get(address, timeout=60, trust_env=False).raise_for_status()
            print(f"The address after {printed:.1f} s, and the first page after {time.perf_counter() - started:.1f} s")
            time.sleep(SECONDS_TO_LOAD)
            yield address
        finally:
            process.terminate()


def seconds(action: Callable[..., object], *arguments: object) -> float:
    started = time.perf_counter()
    action(*arguments)
    return time.perf_counter() - started


def report(label: str, times: list[float], limit: float) -> None:
    judged(label, f"median {median(times):.3f} s, slowest {max(times):.3f} s of {len(times)}", max(times) <= limit)


def typed_polymers() -> list[str]:
    """Names, and polymers of another table."""
    with (PUBLIC / "msa_CO2.csv").open(encoding="utf-8") as file:
        return NAMES + [next(cell for cell in row if "*" in cell) for row in list(csv.reader(file))[1::25]]


def designs(client: Client, label: str, **fields: str) -> list[str]:
    """Time five designs in each window, up to their page. Return the pages."""
    times, pages = [], []
    for window in WINDOWS:
        low, high = window.split(":")
        time.sleep(SECONDS_TO_FILL_IN)
        started = time.perf_counter()
        page = client.finish(client.submit("/design", {"low:Tg": low, "high:Tg": high, **fields}))
        times.append(time.perf_counter() - started)
        if "5 designed polymers" not in page.text:
            raise SystemExit(f"Tg={window} did not give five designs.")
        pages.append(page.url.path)
    report(label, times, 2)
    return pages


def visit(client: Client, pages: list[str]) -> list[float]:
    return [seconds(lambda path: client.get(path).raise_for_status(), path) for path in pages]


def during_training(client: Client, pages: list[str]) -> None:
    preview = client.finish(client.submit("/uploads", {}, files={"file": ("new.csv", b"name,Tg (K)\nPET,346\n")}))
    job, times, typing = client.submit(preview.url.path, {"action": "store"}), [], []
    while client.get(f"{job.url.path}/progress").status_code == 200:
        times += visit(client, pages)
        typing += [seconds(client.predict, name) for name in NAMES]
    if "Tg was trained" not in client.finish(job).text:
        raise SystemExit("Nothing was trained.")
    report("Pages during training", times, 1)
    print(f"  Typed polymers meanwhile: median {median(typing):.3f} s, slowest {max(typing):.3f} s")


def measure(address: str) -> None:
    client, polymers = Client(address), typed_polymers()
    report("A typed polymer", [TYPING_PAUSE + seconds(client.predict, text) for text in polymers], 0.2)
    around = [seconds(client.submit, "/polymer/surroundings", {"text": text}) for text in polymers]
    report("Its neighbours, routes, swaps and isomers", around, 1)
    runs = designs(client, "Five designs")
    designs(client, "Five designs of known monomers only", space="monomers")
    client.finish(client.submit(f"{runs[0]}/plan", {}))
    pages = [
        "/",
        "/results",
        "/history",
        "/models",
        "/design",
        "/polymer?text=PET",
        "/experiments",
        "/stock",
        *runs[:2],
    ]
    report("Pages", visit(client, pages) + visit(client, pages), 1)
    with ThreadPoolExecutor(CLIENTS) as clients:
        visits = clients.map(lambda _: visit(Client(address), pages * 3), range(CLIENTS))
        report(f"Pages, with {CLIENTS} clients that never pause", [took for times in visits for took in times], 1)
    during_training(client, pages)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trained", type=Path, help="Use a copy of this workspace, trained on PolyMetriX.")
    trained = parser.parse_args().trained
    with scratch_workspace() as workspace:
        if trained:
            shutil.copytree(trained, workspace.path)
        Installation(CHECKOUT, workspace.path).train_on_polymetrix()
        with served(workspace.path) as address:
            measure(address)


if __name__ == "__main__":
    main()
