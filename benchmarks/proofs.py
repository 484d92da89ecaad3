"""Compare the search with plain enumeration on many random problems. Any disagreement ends with exit code 1."""

import argparse
import multiprocessing
import time
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import groupby
from typing import NamedTuple

from tests.brute_force.judge import disagreements
from tests.brute_force.kinds import kinds_of, verdict_of
from tests.brute_force.problems import GROUP_SIZE, random_trial

COLUMNS = ["found", "infeasible", "either", "disagree"]


class Result(NamedTuple):
    number: int
    kinds: dict[str, bool]
    verdict: str
    faults: list[str]
    cpu_seconds: float


def run_problem(number: int) -> Result:
    started = time.process_time()
    trial = random_trial(number)
    faults = disagreements(trial)
    return Result(number, kinds_of(trial), verdict_of(trial), faults, time.process_time() - started)


def run_group(numbers: list[int]) -> list[Result]:
    return [run_problem(number) for number in numbers]


def run_all(numbers: range, workers: int) -> Iterator[Result]:
    """Problems that share their spaces go to the same worker."""
    if workers == 1:
        yield from map(run_problem, numbers)
        return
    groups = [list(group) for _, group in groupby(numbers, key=lambda number: number // GROUP_SIZE)]
    with ProcessPoolExecutor(workers, multiprocessing.get_context("spawn")) as pool:
        for results in pool.map(run_group, groups):
            yield from results


def print_tally(results: list[Result]) -> None:
    """Count the problems of each kind by their true verdict, and those with a disagreement."""
    rows = {kind: [result for result in results if result.kinds[kind]] for kind in results[0].kinds}
    rows["all"] = results
    width = max(map(len, rows))
    print(" " * width, *(f"{column:>10}" for column in COLUMNS))
    for kind, members in rows.items():
        tally = Counter(result.verdict for result in members)
        tally["disagree"] = sum(bool(result.faults) for result in members)
        print(kind.ljust(width), *(f"{tally[column]:>10,}" for column in COLUMNS))


def positive(text: str) -> int:
    if (number := int(text)) < 1:
        raise argparse.ArgumentTypeError(f"{number} is less than 1")
    return number


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.proofs", description=__doc__)
    parser.add_argument("--problems", type=positive, default=10_000, help="how many to run (default: %(default)s)")
    parser.add_argument("--first", type=int, default=0, help="the number of the first (default: %(default)s)")
    parser.add_argument("--workers", type=positive, default=1, help="processes to use (default: %(default)s)")
    options = parser.parse_args()
    results = []
    for result in run_all(range(options.first, options.first + options.problems), options.workers):
        results.append(result)
        for fault in result.faults:
            print(f"problem {result.number}: {fault}", flush=True)
    print_tally(results)
    wrong = sum(bool(result.faults) for result in results)
    milliseconds = 1000 * sum(result.cpu_seconds for result in results) / len(results)
    print(f"{wrong:,} of {len(results):,} problems disagree; {milliseconds:.0f} ms of CPU a problem.")
    raise SystemExit(1 if wrong else 0)


if __name__ == "__main__":
    main()
