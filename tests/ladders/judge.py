"""Random requests for ladders from random stocks, judged by predicting every pair of the stock."""

import random
from collections.abc import Iterator
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

from polyseek import Workspace
from polyseek.chem.errors import PolyseekError
from tests.helpers import EXAMPLE, write_table

REQUESTS_A_SHELF = 20
CATECHOLS = ["TTSBI", "THSBF", "THEA", "BDHPF", "THBN"]
HALIDES = ["TFTPN", "TFPN", "TFPCN", "O=C1c2cc(F)c(F)cc2C(=O)c2cc(F)c(F)cc12"]
DIAMINES = ["2,6-DAT", "DAEA", "DASBI", "o-tolidine", "BAMF", "Nc1ccc(Oc2ccc(N)cc2)cc1"]
USELESS = ["ethylene glycol", "Nc1ccc(cc1)S(=O)(=O)c1ccc(N)cc1", "Fc1cc(F)c(F)cc1F"]
# Made-up values of Tg and density. These ladders are known to the lab.
MEASURED = {("TTSBI", "TFTPN"): (700, 1.08), ("THSBF", "TFTPN"): (730, 1.12), ("DAEA", "methylal"): (680, 1.05)}
PROPERTIES = ("Tg", "density")


class Member(NamedTuple):
    pair: tuple[str, str]
    id: str
    values: dict[str, float]


class Trial(NamedTuple):
    number: int
    verdict: str
    faults: list[str]


def build(workspace: Workspace) -> None:
    """The built-in example with three ladders."""
    workspace.ingest(EXAMPLE, list(PROPERTIES))
    rows = [(" + ".join(pair), *values) for pair, values in MEASURED.items()]
    rows = [(workspace.routes(text)[0].psmiles, *values) for text, *values in rows]
    table = write_table(workspace.path.parent / "ladders.csv", rows, ("psmiles", "Tg (K)", "density (g/cm3)"))
    workspace.ingest(table, list(PROPERTIES))
    workspace.train()


@cache
def _members(path: Path) -> list[Member]:
    pairs = [*product(CATECHOLS, HALIDES), *product(DIAMINES, ["methylal"])]
    found = Workspace(path).predict([" + ".join(pair) for pair in pairs])
    values = [{name: prediction.predictions[name].value for name in PROPERTIES} for prediction in found]
    return [Member(pair, prediction.id, own) for pair, prediction, own in zip(pairs, found, values, strict=True)]


def run_shelf(shelf: int, workspace: Workspace, requests: int = REQUESTS_A_SHELF) -> Iterator[Trial]:
    """The stock is added to the workspace, in place of the last."""
    rng, members = random.Random(shelf), _members(workspace.path)
    stock = [name for kind in (CATECHOLS, HALIDES, DIAMINES, USELESS) for name in rng.sample(kind, rng.randint(1, 3))]
    file = write_table(workspace.path.parent / "shelf.csv", [[name] for name in stock], ["monomer"])
    workspace.add_monomers(file)
    for number in range(shelf * REQUESTS_A_SHELF, shelf * REQUESTS_A_SHELF + requests):
        request, space = _random_request(random.Random(f"request {number}"), stock, members)
        yield Trial(number, *_judged(workspace, request, space))


def _random_request(rng: random.Random, stock: list[str], members: list[Member]) -> tuple[dict[str, Any], list[Member]]:
    """A request, and the ladders that it allows."""
    family = rng.choice(["ladder", "ladder", "dibenzodioxin", "troger"])
    usable = (CATECHOLS + HALIDES) * (family != "troger") + DIAMINES * (family != "dibenzodioxin")
    kept, avoided, bounded = rng.sample(usable, 3)
    request: dict[str, Any] = {"families": family, "stock": "shelf", "count": rng.randint(1, 4), "targets": {}}
    at_hand, space = {*stock, "methylal"}, [member for member in members if member.pair[0] in usable]
    if rng.random() < 0.3:
        request["monomers"], at_hand = kept, at_hand | {kept}
        space = [member for member in space if kept in member.pair]
    if rng.random() < 0.3:
        request["avoid"], at_hand = avoided, at_hand - {avoided}
    if rng.random() < 0.3:
        is_wanted = bounded in stock and rng.random() < 0.5
        request["fraction"] = {bounded: "20wt%:" if is_wanted else ":5wt%"}
        space = [member for member in space if (bounded in member.pair) == is_wanted]
    for name in rng.sample(PROPERTIES, rng.randint(0, 2)):
        low, high = sorted(rng.choice(members).values[name] * rng.uniform(0.98, 1.02) for _ in range(2))
        request["targets"][name] = (low, high)
    for name in rng.sample(PROPERTIES, rng.choice([0, 1, 1, 2] if request["targets"] else [1, 2])):
        request.setdefault(rng.choice(["maximize", "minimize"]), []).append(name)
    return request, [member for member in space if at_hand.issuperset(member.pair)]


def _judged(workspace: Workspace, request: dict[str, Any], space: list[Member]) -> tuple[str, list[str]]:
    try:
        result = workspace.design(**request)
    except PolyseekError as error:
        return "refused", [f"refused, though the space has {len(space)} ladders: {error}"] if space else []
    windows = request["targets"].items()
    fitting = [member for member in space if all(low <= member.values[name] <= high for name, (low, high) in windows)]
    if not fitting:
        return result.status, [] if result.status == "infeasible" else [f"{result.status}, though nothing fits"]
    offered = {m.id: m for m in [member for member in fitting if member.pair not in MEASURED] or fitting}
    shown = [polymer.id for polymer in result.polymers]
    if result.status != "found" or not offered.keys() >= set(shown) or len(set(shown)) < len(shown):
        return result.status, [f"it shows {shown} of {sorted(offered)}"]
    signs = [(name, sign) for way, sign in (("maximize", 1), ("minimize", -1)) for name in request.get(way, ())]
    scores = {key: [sign * member.values[name] for name, sign in signs] for key, member in offered.items()}

    def is_beaten(key: str) -> bool:
        return any(all(a > b + 1e-9 for a, b in zip(other, scores[key], strict=True)) for other in scores.values())

    faults = [] if len(signs) > 1 or len(shown) == min(request["count"], len(offered)) else ["too few are shown"]
    if signs and (not result.optimal or any(map(is_beaten, shown if len(signs) > 1 else shown[:1]))):
        faults.append("the best is not shown, or not proved")
    return result.status, faults
