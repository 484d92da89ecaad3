"""Time what people type, as whole commands."""

import json
import time
from pathlib import Path
from statistics import median

from benchmarks.reference import PUBLIC, judged, scratch_workspace
from benchmarks.released import CHECKOUT, python_in

WINDOWS = ["250:260", "320:330", "380:390", "450:460", "520:530"]
TIME_LIMIT = 3
HARD_REQUESTS = {
    "a maximum": "--maximize Tg",
    "an empty window": "--target Tg=800:810",
    "a thousand designs": "--target Tg=380:390 --count 1000",
    "many isomers": "--target Tg=300:310 --count 20 --isomers 5000 --space atoms",
    "copolymers": "--maximize Tg --copolymer 2",
}


class Installation:
    """The code of one checkout, with a workspace of its own."""

    def __init__(self, checkout: Path, workspace: Path) -> None:
        self.checkout, self.workspace = checkout, workspace

    def run(self, *arguments: object) -> tuple[float, dict]:
        """The seconds that a command takes, and the JSON that it prints."""
        started = time.perf_counter()
        command = ("-m", "polyseek", "--workspace", self.workspace, *arguments, "--json")
        output = python_in(self.checkout, *command, good_codes=(0, 3, 4))
        return time.perf_counter() - started, json.loads(output)

    def train_on_polymetrix(self) -> tuple[float, float] | None:
        """The seconds to ingest and to train, unless the workspace is there already."""
        if self.workspace.exists():
            return None
        return self.run("ingest", PUBLIC / "polymetrix_Tg.csv", "--property", "Tg=Exp_Tg(K)")[0], self.run("train")[0]


def designs(now: Installation) -> None:
    if seconds := now.train_on_polymetrix():
        print("Ingest and training of PolyMetriX: {:.1f} s and {:.1f} s".format(*seconds))
    for count in (1, 20):
        runs = [now.run("design", f"--target=Tg={window}", "--count", count) for window in WINDOWS]
        are_whole = all(len(result["polymers"]) == count for _, result in runs)
        judged(f"{count} designed, median", f"{median(took for took, _ in runs):.1f} s", are_whole)


def time_limits(now: Installation) -> None:
    for label, options in HARD_REQUESTS.items():
        took, result = now.run("design", *options.split(), "--time-limit", TIME_LIMIT)
        figure = f"{took:.1f} s, printed as {result['seconds']:.1f} s, {len(result['polymers'])} polymers"
        judged(f"--time-limit {TIME_LIMIT} with {label}", figure, took <= TIME_LIMIT + 3)


def membranes(now: Installation) -> None:
    for gas in ("CO2", "CH4"):
        now.run("ingest", PUBLIC / f"msa_{gas}.csv", "--property", gas, "--unit", f"{gas}=Barrer", "--log", gas)
    now.run("train")
    took, result = now.run("design", "--maximize", "CO2", "--maximize", "CO2/CH4", "--count", 10)
    count = len(result["polymers"])
    judged("The front of CO2 against CO2/CH4", f"{count} designs in {took:.1f} s", count == 10 and took < 20)


def main() -> None:
    with scratch_workspace() as workspace:
        folder = workspace.path.parent
        now = Installation(CHECKOUT, folder / "now")
        designs(now)
        time_limits(now)
        membranes(Installation(CHECKOUT, folder / "gases"))


if __name__ == "__main__":
    main()
