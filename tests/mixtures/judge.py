"""Ask `design` for resins and networks from small shelves, and compare its verdicts with predicting every mixture."""

import random
import shutil
from functools import cache

from rdkit import Chem

from polyseek import PolyseekError, Workspace
from polyseek.etl.polymers import read_each
from polyseek.inference.design.execute import execute
from polyseek.inference.jobs.planning import make_plan
from polyseek.schema.requests import DesignRequest
from polyseek.schema.store import Store
from tests.mixtures import lab
from tests.mixtures.enumeration import BOTTLES, NEEDS, mixtures_of
from tests.samples.judge import NOISE, compounds, is_inside

REQUESTS_A_SHELF = 25
PROPERTIES = ["Tg", "density"]
FILLERS = [compounds("none"), compounds("talc"), compounds("none", "talc")]
# No cure makes or breaks these, so a network has one just if a monomer has.
GROUPS = ["c1ccccc1", "[CH3]", "S(=O)=O"]

network = cache(lambda text: read_each([text], {})[0].polymer)
made_ids = cache(lambda: {network(one.text).id for one in lab.made()})


def run_shelf(group, template, truth, folder, requests=REQUESTS_A_SHELF):
    """Return the number, the verdict and the faults of each request about one random shelf."""
    rng, family = random.Random(group), sorted(NEEDS)[group % len(NEEDS)]
    names = [*(rng.choice(names) for names in NEEDS[family] * 2), *rng.sample(sorted(BOTTLES), 2)]
    if family == "polyester resin":  # Its grid is the finest.
        names = names[:4] + names[-2:]
    shelf = [BOTTLES[name] for name in dict.fromkeys(names)]
    members = {network(one.text).id: one for one in mixtures_of(family, shelf)}
    workspace = Workspace(shutil.copytree(template.path, folder / f"mixtures {group}"))
    (workspace.path / "shelf.smi").write_text("\n".join(bottle.smiles for bottle in shelf), "utf-8")
    workspace.add_monomers(workspace.path / "shelf.smi")
    trials = []
    for number in range(group * REQUESTS_A_SHELF, group * REQUESTS_A_SHELF + requests):
        options, fillers, is_asked_for = random_request(rng, truth, list(members.values()))
        asked = {key: one for key, one in members.items() if is_asked_for(one)}
        try:
            plan = make_plan(Store(workspace.path), DesignRequest(families=family, stock="shelf", **options))
            answer = execute(plan).result
            verdict, faults = answer.status, judge(truth, asked, options, fillers, answer)
        except PolyseekError as error:
            verdict, faults = "refused", [f"it is refused, though mixtures fit: {error}"] if asked else []
        trials.append((number, verdict, [f"{fault}, for {family} with {options} on {names}" for fault in faults]))
    shutil.rmtree(workspace.path, ignore_errors=True)
    return trials


def has(mixture, smarts):
    return any(Chem.MolFromSmiles(each.smiles).HasSubstructMatch(Chem.MolFromSmarts(smarts)) for each in mixture.moles)


def random_request(rng, truth, members):
    """Return the options, the fillers allowed, and a test of a mixture. Targets lie near what some mixture gives."""
    example, other, fillers = rng.choice(members), rng.choice(members), rng.choice(FILLERS)
    bottle, group, targets = rng.choice(list(other.moles)), rng.choice(GROUPS), {}
    for label in rng.sample(PROPERTIES, rng.choice([1, 1, 2])):
        width = truth.model(label).card.half_width * rng.choice([0.003, 0.05, 0.5])
        middle = truth.outcome(label, network(example.text), (("filler", fillers.settings[0]),))[0]
        middle += rng.gauss(0, 1.5) * width
        targets[label] = rng.choice([(middle - width, middle + width)] * 2 + [(middle, None), (None, middle)])
    by_weight = rng.random() < 0.5
    low, high = rng.choice([(0, 0.15), (0.1, 0.5), (0.2, 1), (0.5, 1)])
    fraction = f"{100 * low:g}:{100 * high:g} {'wt%' if by_weight else 'mol%'}"
    narrowing, is_asked_for = rng.choice(
        [
            *[({}, lambda one: True)] * 3,
            ({"monomers": [bottle.smiles]}, lambda one: bottle in one.moles),
            ({"avoid": [bottle.smiles]}, lambda one: bottle not in one.moles),
            (
                {"fraction": {bottle.smiles: fraction}},
                lambda one: low - 1e-9 <= one.share(bottle, by_weight) <= high + 1e-9,
            ),
            ({"elements": ["C", "N", "O"]}, lambda one: not has(one, "[#16]")),
            ({"require": [group]}, lambda one: has(one, group)),
            ({"exclude": [group]}, lambda one: not has(one, group)),
        ]
    )
    goal = rng.choice(PROPERTIES)
    goals = rng.choice([{}, {}, {}, {"maximize": goal}, {"minimize": goal}, {"maximize": "Tg", "minimize": "density"}])
    options = {"targets": targets, "count": rng.choice([1, 3, 12]), **narrowing, **goals}
    if "Tg" not in [*targets, *goals.values()]:
        return options, FILLERS[0], is_asked_for
    fillers = FILLERS[0] if len(goals) > 1 else fillers
    return options | {"conditions": {"filler": fillers.typed}}, fillers, is_asked_for


def judge(truth, members, options, fillers, answer):
    goals = [(options[word], sign) for word, sign in (("maximize", 1), ("minimize", -1)) if word in options]

    def scores(one, margin):
        """Those under each filler with which it fits."""
        for filler in fillers.settings:
            values = {name: truth.outcome(name, network(one.text), (("filler", filler),))[0] for name in PROPERTIES}
            if all(is_inside(values[name], target, margin) for name, target in options["targets"].items()):
                yield tuple(sign * values[name] for name, sign in goals)

    surely, possibly = (
        {key: max(found) for key, one in members.items() if (found := list(scores(one, margin)))}
        for margin in (-NOISE, NOISE)
    )
    shown = [polymer.id for polymer in answer.polymers]
    faults = [
        f"{polymer.psmiles} is shown, but does not fit" for polymer in answer.polymers if polymer.id not in possibly
    ]
    if faults or answer.status == "time_limit":
        return faults or ["there is no verdict"]
    if not shown:
        return [f"{members[key].text} fits, but the answer is infeasible" for key in surely]
    new = {key: score for key, score in surely.items() if key not in made_ids()}
    if len(shown) < options["count"] and len(goals) < 2:
        faults += [f"{members[key].text} fits, but is missing" for key in new.keys() - set(shown)]
    if goals and not answer.optimal:
        faults.append("the best is not proved")
    for key in shown[: 1 if len(goals) < 2 else None] if goals else ():
        for rival, score in new.items():
            gains = [(theirs - own) / abs(own) for theirs, own in zip(score, possibly[key], strict=True)]
            if min(gains) >= 0 and max(gains) > 1e-5:
                faults.append(f"{members[rival].text} beats {members[key].text}")
    for polymer in answer.polymers:
        one, (route,) = members[polymer.id], polymer.routes
        grams = {bottle.smiles: 100 * one.share(bottle, by_weight=True) for bottle in one.moles}
        if any(abs(monomer.grams - grams.pop(monomer.smiles)) > 0.011 for monomer in route.monomers) or grams:
            faults.append(f"the grams of {one.text} are wrong")
    return faults
