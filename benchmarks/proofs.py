"""Compare designs with plain enumeration, on many random requests. Any disagreement ends with exit code 1.

`specifications` runs the search on small spaces of atoms. `shelves` asks `design` about small random stock lists, and
builds their polymers through `predict`. `networks` does the same for resins and networks.
"""

import argparse
import multiprocessing
import tempfile
import time
from collections import Counter
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from pathlib import Path
from typing import NamedTuple

from polyseek import Workspace
from tests.brute_force.judge import disagreements
from tests.brute_force.kinds import kinds_of, verdict_of
from tests.brute_force.problems import GROUP_SIZE, random_trial
from tests.helpers import EXAMPLE
from tests.ladders import judge as ladders
from tests.mixtures import judge as mixtures
from tests.mixtures import lab as resin_lab
from tests.samples import judge as samples
from tests.samples import lab
from tests.shelves.judge import REQUESTS_A_SHELF, run_shelf
from tests.shelves.truth import Truth


class Result(NamedTuple):
    number: int
    kinds: dict[str, bool]
    verdict: str
    faults: list[str]


class Suite(NamedTuple):
    """Requests are numbered. A group of them shares its spaces, and `run` takes a group's number."""

    run: Callable[[int], list[Result]]
    group_size: int
    requests: int


def run_specifications(group: int) -> list[Result]:
    results = []
    for number in range(group * GROUP_SIZE, (group + 1) * GROUP_SIZE):
        trial = random_trial(number)
        results.append(Result(number, kinds_of(trial), verdict_of(trial), disagreements(trial)))
    return results


def run_shelves(group: int) -> list[Result]:
    folder, template, truth = _trained_example()
    trials = run_shelf(group, template, truth, Path(folder.name))
    return [Result(trial.number, trial.request.kinds, trial.verdict, trial.faults) for trial in trials]


@cache
def _trained_example() -> tuple[tempfile.TemporaryDirectory[str], Workspace, Truth]:
    """This process's own workspace. The folder goes when the process ends."""
    folder = tempfile.TemporaryDirectory()
    workspace = Workspace(Path(folder.name) / "example")
    workspace.ingest(EXAMPLE, ["Tg", "density"])
    workspace.train()
    return folder, workspace, Truth(workspace)


def run_samples(group: int) -> list[Result]:
    folder, template, truth = _sample_lab()
    trials = samples.run_shelf(group, template, truth, Path(folder.name))
    return [Result(number, {}, verdict, faults) for number, verdict, faults in trials]


@cache
def _sample_lab() -> tuple[tempfile.TemporaryDirectory[str], Workspace, samples.Truth]:
    folder = tempfile.TemporaryDirectory()
    lab.build(workspace := Workspace(Path(folder.name) / "lab"))
    return folder, workspace, samples.Truth(workspace)


def run_mixtures(group: int) -> list[Result]:
    folder, template, truth = _resin_lab()
    trials = mixtures.run_shelf(group, template, truth, Path(folder.name))
    return [Result(number, {}, verdict, faults) for number, verdict, faults in trials]


@cache
def _resin_lab() -> tuple[tempfile.TemporaryDirectory[str], Workspace, samples.Truth]:
    folder = tempfile.TemporaryDirectory()
    resin_lab.build(workspace := Workspace(Path(folder.name) / "lab"))
    return folder, workspace, samples.Truth(workspace)


def run_ladders(group: int) -> list[Result]:
    trials = ladders.run_shelf(group, _ladder_lab()[1])
    return [Result(number, {}, verdict, faults) for number, verdict, faults in trials]


@cache
def _ladder_lab() -> tuple[tempfile.TemporaryDirectory[str], Workspace]:
    folder = tempfile.TemporaryDirectory()
    ladders.build(workspace := Workspace(Path(folder.name) / "lab"))
    return folder, workspace


SUITES = {
    "specifications": Suite(run_specifications, GROUP_SIZE, 10_000),
    "shelves": Suite(run_shelves, REQUESTS_A_SHELF, 3_000),
    "samples": Suite(run_samples, samples.REQUESTS_A_SHELF, 1_000),
    "networks": Suite(run_mixtures, mixtures.REQUESTS_A_SHELF, 1_000),
    "ladders": Suite(run_ladders, ladders.REQUESTS_A_SHELF, 1_000),
}


def run_all(suite: Suite, numbers: range, workers: int) -> Iterator[Result]:
    """Run the groups that hold these requests."""
    groups = range(numbers[0] // suite.group_size, numbers[-1] // suite.group_size + 1)
    with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn")) as pool:
        for results in (pool.map if workers > 1 else map)(suite.run, groups):
            yield from (result for result in results if result.number in numbers)


def print_tally(results: list[Result]) -> None:
    """Count the requests of each kind by their verdict, and those with a disagreement."""
    rows = {kind: [result for result in results if result.kinds[kind]] for kind in results[0].kinds}
    rows["all"] = results
    columns = [*sorted({result.verdict for result in results}), "disagree"]
    width = max(map(len, rows))
    print(" " * width, *(f"{column:>10}" for column in columns))
    for kind, members in rows.items():
        tally = Counter(result.verdict for result in members)
        tally["disagree"] = sum(bool(result.faults) for result in members)
        print(kind.ljust(width), *(f"{tally[column]:>10,}" for column in columns))


def count_disagreements(name: str, options: argparse.Namespace) -> int:
    suite, started = SUITES[name], time.monotonic()
    numbers = range(options.first, options.first + (options.problems or suite.requests))
    results = []
    for result in run_all(suite, numbers, options.workers):
        results.append(result)
        for fault in result.faults:
            print(f"{name} {result.number}: {fault}", flush=True)
    print_tally(results)
    wrong = sum(bool(result.faults) for result in results)
    print(f"{name}: {wrong:,} of {len(results):,} requests disagree, in {time.monotonic() - started:.0f} s.")
    return wrong


def positive(text: str) -> int:
    if (number := int(text)) < 1:
        raise argparse.ArgumentTypeError(f"{number} is less than 1")
    return number


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.proofs", description=__doc__)
    parser.add_argument("--only", choices=SUITES, help="run one kind of request (default: all)")
    parser.add_argument("--problems", type=positive, help="how many of each kind (default: 1,000 to 10,000)")
    parser.add_argument("--first", type=int, default=0, help="the number of the first (default: %(default)s)")
    parser.add_argument("--workers", type=positive, default=1, help="processes to use (default: %(default)s)")
    options = parser.parse_args()
    wrong = sum(count_disagreements(name, options) for name in ([options.only] if options.only else SUITES))
    raise SystemExit(1 if wrong else 0)


if __name__ == "__main__":
    main()
