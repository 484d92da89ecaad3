"""The processor time of `ingest` against the number of columns: python -m benchmarks.commands.columns"""

import tempfile
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from random import Random

from polyseek import PolyseekError, Workspace
from polyseek.etl.columns.headers import MAX_COLUMNS

ROWS = 20
WIDTHS = (250, 1000, 4000)
KINDS: dict[str, tuple[str, Callable[[Random], str]]] = {
    "unread numbers": ("descriptor {}", lambda random: f"{random.uniform(1, 9):.2f}"),
    "properties": ("energy {} (eV)", lambda random: f"{random.uniform(1, 9):.2f}"),
    "text": ("field {}", lambda random: random.choice(["north", "south"])),
}


def seconds_for(folder: Path, kind: str, width: int) -> float:
    """Each table has headers of its own, so that none is read from a cache."""
    header, cell = KINDS[kind]
    random, path = Random(width), folder / f"{kind} {width}.csv"
    lines = [["psmiles", "Tg (K)", *(header.format(f"{width}x{column}") for column in range(width))]]
    for row in range(ROWS):
        lines.append([f"*CC(*){'C' * (row + 1)}", str(250 + row), *(cell(random) for _ in range(width))])
    path.write_text("\n".join(map(",".join, lines)), "utf-8")
    start = time.process_time()
    with suppress(*[PolyseekError] * (width > MAX_COLUMNS)):
        Workspace(folder / "workspace").ingest(path, dry_run=True)
    return time.process_time() - start


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        seconds_for(Path(name), "properties", 5)  # Loads the libraries.
        for kind in KINDS:
            times = ", ".join(f"{width:,} in {seconds_for(Path(name), kind, width):.2f} s" for width in WIDTHS)
            print(f"{kind}: {times}")
        print(f"16,000 columns are refused in {seconds_for(Path(name), 'unread numbers', 16_000):.2f} s")


if __name__ == "__main__":
    main()
