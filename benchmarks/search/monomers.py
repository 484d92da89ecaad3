"""Routes and design from monomers, on PolyMetriX and on SMiPoly's list of monomers."""

import argparse
import csv
import math
import random
import shutil
import time
from collections import defaultdict
from itertools import product
from pathlib import Path
from statistics import mean

from rdkit import Chem

from benchmarks.commands.processes import measure
from benchmarks.reference import PUBLIC, judged, scratch_workspace
from polyseek import Workspace
from polyseek.chem.graph.identity import polymer_id
from polyseek.chem.graph.unit import RepeatUnit
from polyseek.chem.model import predict
from polyseek.chem.patterns import find_groups, unstable_groups
from polyseek.chem.reactions.backwards import routes_of
from polyseek.chem.reactions.families import REACTIONS
from polyseek.chem.reactions.forwards import polymerise, residues_of
from polyseek.chem.recipes.obstacles import obstacle_to
from polyseek.chem.smiles import parse_polymer, parse_psmiles
from polyseek.etl.monomers.library import Library, load_library
from polyseek.etl.monomers.tables import complete_monomers
from polyseek.inference.spaces.monomers.pairings import building_blocks
from polyseek.inference.spaces.monomers.space import MonomerSpace
from polyseek.registry.catalogue import find_model
from polyseek.registry.models.predictor import Predictor
from polyseek.registry.opening import open_store

TABLE = PUBLIC / "polymetrix_Tg.csv"
# The request, and SMARTS that each design must have and must lack.
REQUESTS = {
    "a fluorine-free polyimide above 570 K": (
        {"targets": {"Tg": (570, None)}, "families": "polyimide", "exclude": "F"},
        ("O=[#6]@[#7]@[#6]=O", "F"),
    ),
    "a polycarbonate without bisphenol A at 415-435 K": (
        {
            "targets": {"Tg": (415, 435)},
            "families": "polycarbonate",
            "exclude": "Oc1ccc(cc1)C([CH3])([CH3])c1ccc(O)cc1",
        },
        ("OC(=O)O", "Oc1ccc(cc1)C([CH3])([CH3])c1ccc(O)cc1"),
    ),
    "a polyester of 2,5-furandicarboxylic acid above 360 K": (
        {"targets": {"Tg": (360, None)}, "families": "polyester", "monomers": "2,5-furandicarboxylic acid"},
        ("[#6]OC(=O)c1ccc(o1)C(=O)O[#6]", "[Xe]"),
    ),
    "an acrylate below 230 K": ({"targets": {"Tg": (None, 230)}, "families": "acrylate"}, ("[CH2][CH]C(=O)O", "[Xe]")),
    "a polysiloxane below 180 K": ({"targets": {"Tg": (None, 180)}, "families": "polysiloxane"}, ("[Si]O[Si]", "[Xe]")),
}


def round_trips(texts: list[str]) -> list[list[bool]]:
    """For each polymer, whether each of its routes gives it again."""
    units = map(parse_psmiles, texts)
    return [[polymer_id(polymerise(r.monomers).unit) == polymer_id(unit) for r in routes_of(unit)] for unit in units]


def routes(workspace: Workspace) -> None:
    store = open_store(workspace.path)
    with store.write() as connection:
        connection.execute("DELETE FROM polymer_routes; DELETE FROM monomer_facts")
    started = time.perf_counter()
    complete_monomers(store)
    seconds = time.perf_counter() - started
    trips = round_trips(workspace.sql("SELECT psmiles FROM polymers")["psmiles"].to_list())
    judged(f"Routes and monomers of {len(trips):,} polymers", f"{seconds:.1f} s", seconds <= 15)
    judged("With a route", f"{mean(map(bool, trips)):.1%}", mean(map(bool, trips)) >= 0.8)
    every = [trip for own in trips for trip in own]
    judged("Routes that give their polymer again", f"{sum(every):,} of {len(every):,}", all(every))
    named = [monomer.name for monomer in workspace.monomers()]
    print(f"{len(named):,} monomers, {sum(map(bool, named)):,} of them named", flush=True)


def requests(workspace: Workspace) -> None:
    for label, (options, (needed, banned)) in REQUESTS.items():
        polymers = workspace.design(**options, count=5, isomers=0).polymers
        right = sum(find_groups(parse_psmiles(p.psmiles), [needed, banned]).keys() == {needed} for p in polymers)
        judged(label, f"{right} of 5", right == 5)
        for polymer in polymers:
            monomers = [f"{m.name or m.smiles}{'' if m.known else ' (new)'}" for m in polymer.routes[0].monomers]
            print(f"  {polymer.predictions['Tg']}  {' + '.join(monomers)}")


def every_polymer(monomers: list[str]) -> dict[str, RepeatUnit]:
    """Run every reaction on all monomers that fit it, one pair at a time. Routes that are ruled out do not count."""
    recipes = set()
    for reaction in REACTIONS:
        recipes |= set(product(*([m for m in monomers if residues_of(m, role)] for role in reaction.roles)))
    recipes |= {recipe[::-1] for recipe in recipes}  # Two unsymmetrical monomers give another unit the other way round.
    made = {recipe: polymerise(recipe) for recipe in sorted(recipes) if len(set(recipe)) == len(recipe)}
    units = (polymer.unit for recipe, polymer in made.items() if polymer and not obstacle_to((recipe,)))
    return {polymer_id(unit): unit for unit in units}


def against_every_pair(workspace: Workspace) -> None:
    workspace.add_monomers(PUBLIC / "smipoly_monomers.csv", stock="smipoly")
    store = open_store(workspace.path)
    model, stocked = find_model(store, "Tg").predictor, [monomer.smiles for monomer in workspace.monomers("smipoly")]
    known = set(workspace.sql("SELECT polymer_id FROM polymers")["polymer_id"])
    for _, monomers in load_library(store).routes.values():  # The same monomers the other way round are not new either.
        known |= {
            polymer_id(polymerise(order).unit) for order in (monomers, monomers[::-1]) if set(order) <= set(stocked)
        }
    units = {identity: unit for identity, unit in every_polymer(stocked).items() if identity not in known}
    values = predicted(model, units)

    def ranked(keep) -> list[str]:
        return sorted((i for i in values if keep(values[i]) and not unstable_groups(units[i])), key=values.get)

    options = {"stock": "smipoly", "isomers": 0, "time_limit": 600}
    expected = ranked(lambda value: 500 <= value <= 505)
    found = {polymer.id for polymer in workspace.design({"Tg": (500, 505)}, count=5000, **options).polymers}
    judged(
        f"500-505 K among {len(values):,} polymers",
        f"{len(found)} found, {len(expected)} expected",
        found == set(expected),
    )
    *_, second, best = ranked(lambda value: value > 550)
    result = workspace.design(maximize="Tg", **options)
    figure = f"{values[best]:.1f} K, in {result.solve_seconds:.1f} s"
    judged("The proved maximum", figure, result.optimal and result.polymers[0].id == best)
    lowest = ranked(lambda value: value < 250)[0]
    result = workspace.design(minimize="Tg", **options)
    figure = f"{values[lowest]:.1f} K, in {result.solve_seconds:.1f} s"
    judged("The proved minimum", figure, result.optimal and result.polymers[0].id == lowest)
    gap = values[best] - values[second]
    result = workspace.design({"Tg": (values[second] + gap / 3, values[best] - gap / 3)}, **options)
    judged("The gap below the maximum", result.status, result.status == "infeasible")
    the_front(workspace, units, values)


def predicted(model: Predictor, units: dict[str, RepeatUnit]) -> dict[str, float]:
    values, identities = {}, list(units)
    for start in range(0, len(identities), 1000):
        some = identities[start : start + 1000]
        model.prepare([units[identity] for identity in some])
        values |= {identity: predict(model, units[identity], {}) for identity in some}
    return values


def the_front(workspace: Workspace, units: dict[str, RepeatUnit], tg: dict[str, float]) -> None:
    """A high Tg against a low density, whose model borrows from that of Tg."""
    with (PUBLIC / "simpoly_experiment.csv").open(encoding="utf-8") as file:
        rows = [(row["smiles"], row["density"]) for row in csv.DictReader(line for line in file if line[0] != "%")]
    # Only polymers that are known already, so that the new ones stay the same.
    known = set(workspace.sql("SELECT polymer_id FROM polymers")["polymer_id"])
    lines = [f"{text},{value}\n" for text, value in rows if value and parse_polymer(text).id in known]
    (file := workspace.path / "density.csv").write_text("psmiles,density (g/cm3)\n" + "".join(lines), "utf-8")
    workspace.ingest(file)
    workspace.train("density", borrow="Tg")
    density = predicted(find_model(open_store(workspace.path), "density").predictor, units)
    expected, lightest = set(), math.inf
    for identity in sorted(units, key=lambda identity: (-tg[identity], density[identity])):
        if density[identity] < lightest and not unstable_groups(units[identity]):
            expected.add(identity)
            lightest = density[identity]
    result = workspace.design(maximize="Tg", minimize="density", stock="smipoly", count=200, isomers=0, time_limit=600)
    found = {polymer.id for polymer in result.polymers}
    figure = f"{len(found)} found, {len(expected)} expected, in {result.solve_seconds:.1f} s"
    judged("The proved front of Tg against density", figure, result.optimal and found == expected)


def made_up_monomers(count: int) -> list[str]:
    """Up to some ten thousand diacids, diamines and diols."""
    sides = ["", "C", "CC", "F", "Cl", "OC", "C(C)C", "C(F)(F)F", "C#N", "CCC", "OCC"]
    bridges = ["", "O", "S", "C", "C(=O)", "S(=O)(=O)", "C(C)(C)", "CC", "OCCO", "CCC", "OCCCCO", "C(C)"]
    ends = [("OC(=O)", "C(=O)O"), ("N", "N"), ("O", "O"), ("OC(=O)C", "CC(=O)O"), ("NC", "CN"), ("OCC", "CCO")]
    monomers = set()
    for first, second, bridge, (head, tail), ring in product(sides, sides, bridges, ends, ("ccc({})cc2", "cccc({})c2")):
        text = f"{head}c1cc({first})c({bridge}c2c({second}){ring.format(tail)[1:]})cc1".replace("()", "")
        monomers.add(Chem.CanonSmiles(text))
    return random.Random(0).sample(sorted(monomers), count)


def large_stock(workspace: Workspace) -> None:
    file = workspace.path / "large.smi"
    file.write_text("\n".join(made_up_monomers(10_000)), "utf-8")
    adding, _ = measure("monomers", "add", file, "-w", workspace.path)
    print(f"Adding 10,000 monomers: {adding:.0f} s")
    for request in (("--target", "Tg=450:460", "--count", 20), ("--maximize", "Tg")):
        seconds, peak = measure("design", *request, "--stock", "large", "-w", workspace.path)
        space = workspace.sql("SELECT arg_max(space, started_at) FROM design_runs JOIN runs USING (run_id)").item()
        judged(f"{request[0]} in {space}", f"{seconds:.1f} s, {peak:.0f} MB", seconds < 30 and peak < 2000)


def held_out(workspace: Workspace) -> None:
    """Train without a fifth of the polymers, and look for those among the pairs of the others' monomers."""
    measured = defaultdict(list)
    with TABLE.open(encoding="utf-8") as file:
        for row in csv.DictReader(file):
            measured[polymer_id(parse_psmiles(row["PSMILES"]))].append((row["PSMILES"], float(row["Exp_Tg(K)"])))
    out = {identity for identity in measured if random.Random(identity).random() < 0.2}
    kept = [f"{text},{tg}\n" for identity in measured.keys() - out for text, tg in measured[identity]]
    Path(part := workspace.path.with_name("part.csv")).write_text("psmiles,Tg (K)\n" + "".join(sorted(kept)), "utf-8")
    workspace.ingest(part, "Tg")
    workspace.train()
    store = open_store(workspace.path)
    library, model = load_library(store), find_model(store, "Tg").predictor
    inside, errors = [], []
    for identity in sorted(out):
        unit = parse_psmiles(measured[identity][0][0])
        if known := [route for route in library.routes_for(unit) if all(m.known for m in route.monomers)]:
            inside.append(any(identity in built_from(library, route.smiles) for route in known))
            errors += [abs(predict(model, unit, {}) - tg) for _, tg in measured[identity]]
    judged(
        f"Of {len(inside)} held-out polymers with known monomers, in the space",
        f"{mean(inside):.1%}",
        mean(inside) >= 0.95,
    )
    judged("Their mean error", f"{mean(errors):.1f} K", mean(errors) <= 20)


def built_from(library: Library, monomers: list[str]) -> set[str]:
    """The polymers that the monomer space holds of just these monomers."""
    blocks = [block for block in library.blocks if block.smiles in monomers]
    roles = {smiles: {block.role for block in blocks if block.smiles == smiles} for smiles in monomers}
    space = MonomerSpace(building_blocks(blocks), REACTIONS, roles, appeal=[])
    return {polymer_id(built.unit) for pair in space.every_pair() if (built := space.build(*pair))}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--pairs-only", type=Path, metavar="WORKSPACE", help="Compare with every pair, on a copy of this."
    )
    if trained := parser.parse_args().pairs_only:
        with scratch_workspace() as workspace:
            shutil.copytree(trained, workspace.path)
            against_every_pair(workspace)
            large_stock(workspace)
        return
    with scratch_workspace() as workspace:
        workspace.ingest(TABLE, {"Tg": "Exp_Tg(K)"})
        routes(workspace)
        workspace.train()
        requests(workspace)
        against_every_pair(workspace)
        large_stock(workspace)
    with scratch_workspace() as workspace:
        held_out(workspace)


if __name__ == "__main__":
    main()
