"""Time everyday commands and pages in turns with the last release. None may be more than 15% slower."""

import argparse
import shutil
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from itertools import count
from pathlib import Path
from statistics import median

from benchmarks.commands.app import Client, seconds, served
from benchmarks.commands.everyday import Installation
from benchmarks.reference import judged, scratch_workspace
from benchmarks.released import CHECKOUT, LAST_RELEASE, python_in, released_checkout

TOLERATED = 1.15
EXAMPLE, LAB_BOOK = CHECKOUT / "etl" / "example.csv", CHECKOUT / "examples" / "lab_book.csv"
READING = {
    "status": ["status"],
    "sql": ["sql", "SELECT count(*) FROM measurements"],
    "lookup, through OPSIN": ["lookup", "poly(nonyl acrylate)"],
    "predict": ["predict", "PET"],
    "predict --file": ["predict", "--file", EXAMPLE],
    "design, five in a window": ["design", "--target", "Tg=380:400", "--count", 5],
    "design, of known monomers": ["design", "--maximize", "Tg", "--space", "monomers"],
    "suggest": ["suggest", "--maximize", "Tg"],
}
PAGES = ["/", "/models", "/design", "/polymer?text=PET", "/experiments", "/stock"]
VISITS = 10

# Each installation's seconds, by what was timed.
Times = dict[str, dict[Installation, list[float]]]


def commands(installations: list[Installation], times: Times, folder: Path) -> None:
    """Those that change a workspace get a copy."""
    for each in installations:
        times["--help"][each].append(seconds(python_in, each.checkout, "-m", "polyseek", "--help"))
    for label, command in READING.items():
        for each in installations:
            times[label][each].append(each.run(*command)[0])
    for each in installations:
        copy = Installation(each.checkout, Path(shutil.copytree(each.workspace, folder / "copy")))
        copy.run("models", "list")  # It notices here that it has moved.
        times["ingest"][each].append(copy.run("ingest", LAB_BOOK)[0])
        times["train"][each].append(copy.run("train", "Tg")[0])
        shutil.rmtree(copy.workspace)


@contextmanager
def clients_of(installations: list[Installation]) -> Iterator[dict[Installation, Client]]:
    with ExitStack() as apps:
        yield {each: Client(apps.enter_context(served(each.workspace, each.checkout))) for each in installations}


def pages(clients: dict[Installation, Client], times: Times, window: int) -> None:
    fields = {"low:Tg": str(window), "high:Tg": str(window + 20)}
    actions: dict[str, Callable[[Client], object]] = {
        f"The page {page}": lambda client, page=page: client.get(page).raise_for_status() for page in PAGES
    }
    actions["A typed polymer"] = lambda client: client.predict("*CC(*)c1ccc(Cl)cc1")
    for label, action in [*actions.items()] * VISITS:
        for each, client in clients.items():
            times[label][each].append(seconds(action, client))
    for each, client in clients.items():
        started = time.perf_counter()
        client.finish(client.submit("/design", fields))
        times["Five designs in the app"][each].append(time.perf_counter() - started)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    rounds = range(parser.parse_args().rounds)
    times: Times = defaultdict(lambda: defaultdict(list))
    with scratch_workspace() as workspace, released_checkout() as released:
        folder = workspace.path.parent
        before, now = installations = [
            Installation(released, folder / "before"),
            Installation(CHECKOUT, folder / "now"),
        ]
        for each in installations:
            python_in(each.checkout, "-m", "compileall", "-q", "-x", r"\.venv|build", ".")
            each.run("ingest", EXAMPLE)
            each.run("train")
        for _ in rounds:
            commands(installations, times, folder)
        with clients_of(installations) as clients:
            for _, window in zip(rounds, count(300, 20), strict=False):
                pages(clients, times, window)
    for label, of_each in times.items():
        old, new = median(of_each[before]), median(of_each[now])
        judged(
            label, f"{new:.3f} s against {old:.3f} s of {LAST_RELEASE}, {new / old:.2f} times", new <= TOLERATED * old
        )


if __name__ == "__main__":
    main()
