"""Ask `design` to choose among conditions, and compare its answer with predicting every polymer under every one."""

import random
import shutil
from functools import cache
from itertools import permutations, product
from typing import NamedTuple

from polyseek import PolyseekError, Workspace
from polyseek.etl.compounds import read_compound
from polyseek.etl.polymers import polymer_of_monomers
from polyseek.inference.design.execute import execute
from polyseek.inference.jobs.planning import make_plan
from polyseek.registry.catalogue import find_model
from polyseek.schema.requests import DesignRequest
from polyseek.schema.store import Store
from tests.samples.lab import SOLVENTS

MONOMERS = [
    *("C=Cc1ccccc1", "C=Cc1ccc(C)cc1", "C=C(C)C(=O)OC", "C=C(C)C(=O)OCC", "C=CC(=O)OCC", "C=CC", "C=CCC", "C=C"),
    *("C=C(Cl)Cl", "C=CC#N", "O=C1CCCCO1", "OCCO", "OCCCO", "OCC(C)O", "OCCCCCCO", "NCCCCN", "O=C(O)CCC(=O)O"),
    *("O=C(O)CCCCCCC(=O)O", "O=C(O)c1ccc(C(=O)O)cc1", "O=C(O)c1cccc(C(=O)O)c1"),
]
REQUESTS_A_SHELF = 20
NOISE = 1e-7
CELSIUS = 273.15


class Option(NamedTuple):
    """A condition as it is typed, with the stored settings that it must come to."""

    typed: object
    settings: list


def compounds(*names):
    return Option(", ".join(names), [read_compound(name) for name in names])


OPTIONS = {
    "Mn": [
        Option("5kg/mol", [5e3]),
        Option([4000, 20_000, 150_000], [4e3, 2e4, 1.5e5]),
        Option("3:5 kg/mol", [3e3 + 100 * step for step in range(21)]),
    ],
    "Pm": [Option(1.0, [1.0]), Option("0; 0.5; 1", [0.0, 0.5, 1.0])],
    "plasticiser": [compounds("ATBC"), compounds("none", "triacetin", "DEHP")],
    "plasticiser loading": [Option(10, [10.0]), Option("5, 15, 30 wt%", [5.0, 15.0, 30.0])],
    "filler": [compounds("none", "talc")],
    "T": [Option("60C", [60 + CELSIUS]), Option("25C, 50C, 75C", [celsius + CELSIUS for celsius in (25, 50, 75)])],
    "solvent": [compounds("THF"), compounds("methanol", "hexane", "ethyl acetate")],
}
NUMBERS = ["Tg", "Tm", "Td", "Modulus", "tack"]


class Truth:
    """Each model on its own, as `predict` uses it."""

    def __init__(self, workspace):
        self._store = Store(workspace.path)
        self.model = cache(lambda name: find_model(self._store, name))
        self.outcome = cache(self._outcome)

    def _outcome(self, label, polymer, settings):
        """The value, and whether the sample is unlikely to have one."""
        name, _, solvent = label.removesuffix("]").partition("[")
        model = self.model(name)
        conditions = dict(settings) | ({"solvent": read_compound(solvent)} if solvent else {})
        value = model.card.from_model_scale(model.predictor.value(polymer, conditions))
        return value, bool(model.predictor.reason_for_none(polymer, conditions))


@cache
def made_of(recipe):
    try:
        return polymer_of_monomers(" + ".join(recipe), {})
    except PolyseekError:
        return None


def run_shelf(group, template, truth, folder, requests=REQUESTS_A_SHELF):
    """Return the number, the verdict and the faults of each request about one random shelf."""
    rng = random.Random(group)
    shelf = [rng.choice(MONOMERS[:8]), *rng.sample(MONOMERS, 6)]
    made = filter(None, (made_of(recipe) for size in (1, 2) for recipe in permutations(set(shelf), size)))
    members = {given.polymer.id: given for given in made}
    workspace = Workspace(shutil.copytree(template.path, folder / f"shelf {group}"))
    (workspace.path / "shelf.smi").write_text("\n".join(set(shelf)), "utf-8")
    workspace.add_monomers(workspace.path / "shelf.smi")
    listed = workspace.path / "listed.csv"
    listed.write_text("\n".join(["psmiles", *(given.psmiles for given in members.values())]), "utf-8")
    trials = []
    for number in range(group * requests, (group + 1) * requests):
        space = rng.choice([{"stock": "shelf", "space": "monomers"}, {"candidates": str(listed)}])
        options, asked = random_request(rng, truth, list(members.values()))
        plan = make_plan(Store(workspace.path), DesignRequest(**space, **options, isomers=0))
        answer = execute(plan).result
        faults = judge(truth, members, options, asked, plan.problem.samples, answer)
        trials.append((number, answer.status, [f"{fault}, for {options} on {shelf}" for fault in faults]))
    shutil.rmtree(workspace.path, ignore_errors=True)
    return trials


def random_request(rng, truth, members):
    """A target lies near what some polymer gives, so that verdicts are close."""
    labels = [rng.choice(NUMBERS[:-1]), *rng.sample([*NUMBERS, "UL 94", "soluble"], rng.choice([0, 1, 1, 2]))]
    names = sorted({name for label in labels for name in truth.model(label).card.condition_names} & OPTIONS.keys())
    asked = {name: rng.choice(OPTIONS[name]) for name in rng.sample(names, rng.choice([1, 2, 2, 3]))}
    settings = tuple((name, rng.choice(option.settings)) for name, option in asked.items())
    polymer, targets = rng.choice(members).polymer, {}
    for label in dict.fromkeys(labels):
        if label in NUMBERS:
            width = truth.model(label).card.half_width * rng.choice([0.003, 0.03, 0.3])
            middle = truth.outcome(label, polymer, settings)[0] + rng.gauss(0, 2) * width
            targets[label] = rng.choice([(middle - width, middle + width)] * 3 + [(middle, None), (None, middle)])
        elif label == "UL 94":
            targets[label] = rng.choice([("V-2", None), (None, "HB")])
        elif "solvent" in asked:
            targets[label] = rng.choice(["yes", "no"])
        else:
            good, bad = rng.sample(sorted(SOLVENTS), 2)
            targets |= {f"soluble[{good}]": "yes", f"soluble[{bad}]": "no"}
    options = {"targets": targets, "conditions": {name: option.typed for name, option in asked.items()}}
    if rng.random() < 0.4:
        options[rng.choice(["maximize", "minimize"])] = rng.choice(NUMBERS)
    return options | {"count": rng.choice([1, 3, 20])}, asked


def is_inside(value, target, margin):
    low, high = {"yes": (0.5, None), "no": (None, 0.5), ("V-2", None): (0.5, None), (None, "HB"): (None, 0.5)}.get(
        target, target
    )
    slack = margin * max(abs(value), 1)
    return (low is None or value >= low - slack) and (high is None or value <= high + slack)


def judge(truth, members, options, asked, samples, answer):
    """Only the typical values of the conditions that were not asked for are taken from the plan."""
    goal, sign = (options["maximize"], 1) if "maximize" in options else (options.get("minimize"), -1)
    typical = {name: setting for name, setting in samples[0].items() if name not in asked and "loading" not in name}
    typical |= {
        name: most
        for name in samples[0].keys() - asked.keys() - typical.keys()
        if (most := max(s[name] for s in samples))
    }
    combinations = [
        tuple(sorted((typical | dict(zip(asked, settings, strict=True))).items()))
        for settings in product(*(option.settings for option in asked.values()))
    ]
    needed = [*options["targets"], *filter(None, [goal])]

    def scores(polymer, margin):
        """One for each combination under which it fits."""
        for settings in combinations:
            outcomes = {label: truth.outcome(label, polymer, settings) for label in needed}
            fits = all(is_inside(outcomes[label][0], target, margin) for label, target in options["targets"].items())
            if fits and not any(is_unlikely for _, is_unlikely in outcomes.values()):
                yield sign * outcomes[goal][0] if goal else 0.0

    surely, possibly = (
        {key: max(found) for key, given in members.items() if (found := list(scores(given.polymer, margin)))}
        for margin in (-NOISE, NOISE)
    )
    shown, aside = [polymer.id for polymer in answer.polymers], {polymer.id for polymer in answer.set_aside}
    faults = [
        f"{members[key].psmiles if key in members else key} is shown, but does not fit"
        for key in shown
        if key not in possibly
    ]
    if answer.status == "time_limit":
        faults.append("there is no verdict")
    if len(shown) < options["count"]:
        faults += [f"{members[key].psmiles} fits, but is missing" for key in surely.keys() - {*shown, *aside}]
    if goal and shown:
        best = max((score for key, score in surely.items() if key not in aside), default=-1e300)
        if not answer.optimal or sign * answer.polymers[0].predictions[goal].value < best - 1e-5 * abs(best):
            faults.append(f"the best scores {best}")
    for polymer in answer.polymers:
        settings = tuple(sorted(polymer.settings.items()))
        for label, target in options["targets"].items():
            value, estimate = truth.outcome(label, members[polymer.id].polymer, settings)[0], polymer.predictions[label]
            if not is_inside(value, target, NOISE) or abs(value - estimate.value) > NOISE * max(abs(value), 1):
                faults.append(f"{label} of {polymer.psmiles} is {value} at {settings}, and {estimate.value} is shown")
        for name in asked.keys() & polymer.settings.keys():
            setting, allowed = polymer.settings[name], [*asked[name].settings, *[0.0] * ("loading" in name)]
            if not any(
                setting == each or (not isinstance(each, str) and abs(setting - each) < 1e-6) for each in allowed
            ):
                faults.append(f"{name} is {setting}")
    return faults
