"""Time five designs from a stock of 100 monomers."""

import time
from collections.abc import Iterable

from rdkit import Chem

from benchmarks.reference import judged
from polyseek import Workspace

STOCK, DESIGNS, SECONDS = 100, 5, 3
HALF_WINDOW = 10  # K


def add_shelf(workspace: Workspace, bottles: Iterable[str], series: list[str]) -> int:
    """Fill the stock up from the series, with a chain of 3, 4, 5... carbons in their braces. Return its size."""
    homologues = (each.format("C" * length) for length in range(3, 20) for each in series)
    stock = list(dict.fromkeys(map(Chem.CanonSmiles, [*bottles, *homologues])))[:STOCK]
    (path := workspace.path / "shelf.smi").write_text("\n".join(stock), "utf-8")
    return workspace.add_monomers(path).accepted


def time_designs(workspace: Workspace, monomers: int, family: str, glass_transition: float) -> None:
    targets = {"Tg": (glass_transition - HALF_WINDOW, glass_transition + HALF_WINDOW)}
    started, of_processor = time.perf_counter(), time.process_time()
    result = workspace.design(targets, families=family, stock="shelf", count=DESIGNS)
    seconds, found = time.perf_counter() - started, len(result.polymers)
    judged(
        f"{found} designs of {family} from {monomers} monomers",
        f"{seconds:.1f} s, {time.process_time() - of_processor:.1f} s of this process",
        seconds < SECONDS and found == DESIGNS,
    )
