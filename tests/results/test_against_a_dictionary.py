"""Random ingests, entries, edits, removals and undos, beside a plain dictionary that does the same."""

import copy
import os
import random
from collections import Counter

import pytest

from polyseek import PolyseekError
from tests.helpers import write_table

POLYMERS = ["*CC*", "*CC(*)C", "*CCO*", "*CC(*)Cl", "*CC(*)c1ccccc1"]
PROPERTIES = {"Tg": "Tg (K)", "Tm": "Tm (K)"}
STEPS = int(os.environ.get("POLYSEEK_RANDOM_STEPS", "150"))


class Lab:
    """`cells` has what each source gave, and `values` the results, both by source, sample and property.

    `done` has each change with the entries of both as they were before it, and `holders` the change that set each.
    """

    def __init__(self, workspace, folder, seed):
        self.workspace, self.folder, self.chance = workspace, folder, random.Random(seed)
        self.cells, self.values, self.polymers, self.ids = {}, {}, {}, {}
        self.sheets = {name: {} for name in ("a", "b", "c")}
        self.done, self.holders, self.undone = {}, {}, {}
        self.counts = Counter()
        self.numbers = iter(self.chance.sample(range(200, 20_000), 19_000))  # No two cells are alike by chance.

    def new_sample(self):
        label = f"S{len(self.polymers)}"
        self.polymers[label] = self.chance.choice(POLYMERS)
        return label

    def number(self):
        return float(next(self.numbers))

    def ingest(self):
        name = self.chance.choice(list(self.sheets))
        rows = self.sheets[name]
        for _ in range(self.chance.randint(1, 3)):
            label = self.chance.choice([*rows, None, None]) or self.new_sample()
            row = rows.setdefault(label, {"Tg": self.number(), "Tm": self.number()})
            row[self.chance.choice(list(PROPERTIES))] = self.chance.choice([self.number(), self.number(), None])
            if self.chance.random() < 0.15:
                del rows[label]
        rows[f"standard {name}"] = {"Tg": 300.0, "Tm": 400.0}
        self.polymers[f"standard {name}"] = POLYMERS[0]
        lines = [(label, self.polymers[label], *row.values()) for label, row in rows.items()]
        self.chance.shuffle(lines)
        file = self.folder / f"{name}.csv"
        write_table(file, lines, ("Sample", "psmiles", *PROPERTIES.values()))
        given = {(name, label, key): value for label, row in rows.items() for key, value in row.items() if value}
        before = self.state()
        for key in [key for key in self.cells if key[0] == name and key not in given]:
            del self.cells[key]
            self.values.pop(key, None)
        for key, value in given.items():
            if self.cells.get(key) != value:
                self.cells[key] = self.values[key] = value
        result = self.workspace.ingest(file, list(PROPERTIES))
        assert counts_of(result.changes) == self.difference(before)
        self.record(result.change, before, [name])

    def remove_source(self):
        if names := sorted({key[0] for key in self.cells} & self.sheets.keys()):
            name, before = self.chance.choice(names), self.state()
            for entries in (self.cells, self.values):
                for key in [key for key in entries if key[0] == name]:
                    del entries[key]
            self.record(self.workspace.remove_source(f"{name}.csv")[0].change, before, [name])

    def add(self):
        label, before, value = self.new_sample(), self.state(), self.number()
        self.cells["hand", label, "Tg"] = self.values["hand", label, "Tg"] = value
        self.record(self.workspace.add_results(self.polymers[label], {"Tg": value}, sample=label).change, before)

    def edit(self):
        if self.values:
            key, before = self.chance.choice(sorted(self.values)), self.state()
            self.values[key] = round(self.values[key] + 0.01, 2)
            self.record(self.workspace.set_result(self.ids[key], self.values[key]).change, before)

    def remove(self):
        if keys := self.chance.sample(sorted(self.values), min(len(self.values), self.chance.randint(1, 2))):
            before = self.state()
            for key in keys:
                del self.values[key]
            self.record(self.workspace.remove_results([self.ids[key] for key in keys]).change, before)

    def undo(self):
        """Any of the latest changes, undos among them. It works just if nothing that it touched has been since."""
        if not self.done:
            return
        number = self.chance.choice(list(self.done)[-6:])
        (cells, values), steps = self.done[number]
        if number in self.undone.values() or any(self.holders[key] != after for key, (_, after) in steps.items()):
            with pytest.raises(PolyseekError):
                self.workspace.undo(number)
            self.counts["refused undo"] += 1
            return
        before = self.state()
        for now, then in ((self.cells, cells), (self.values, values)):
            for key in steps:
                now.pop(key, None)
                now.update({key: then[key]} if key in then else {})
        change = self.workspace.undo(number).change
        self.done[change] = before, {key: (after, held) for key, (held, after) in steps.items()}
        self.holders |= {key: held for key, (held, _) in steps.items()}
        self.mark_undone(number, change)

    def mark_undone(self, number, by):
        """An undo that is undone lets its own change hold again."""
        undoes = {change.change: change.undoes for change in self.workspace.history()}
        is_undone = True
        while number:
            self.undone[by] = number if is_undone else None
            by, number, is_undone = number, undoes[number], not is_undone

    def state(self):
        return copy.copy(self.cells), copy.copy(self.values)

    def difference(self, before):
        old, new = before[1], self.values
        return (
            len(new.keys() - old.keys()),
            sum(old[k] != new[k] for k in old.keys() & new.keys()),
            len(old.keys() - new.keys()),
        )

    def record(self, number, before, files=()):
        if number:
            pairs = zip(before, self.state(), strict=True)
            touched = {key for old, new in pairs for key in old | new if old.get(key) != new.get(key)} | set(files)
            self.done[number] = before, {key: (self.holders.get(key, 0), number) for key in touched}
            self.holders |= dict.fromkeys(touched, number)

    def check(self, before, changes_before):
        results = self.workspace.results()
        keys = [(source_of(result), result.sample, result.property) for result in results]
        assert sorted(zip(keys, (result.value for result in results), strict=True)) == sorted(self.values.items())
        ids = dict(zip(keys, (result.id for result in results), strict=True))
        assert {key: ids[key] for key in ids.keys() & self.ids.keys()}.items() <= self.ids.items()
        self.ids = ids
        for change in self.workspace.history()[changes_before:]:
            assert counts_of(change) == self.difference(before)
        observed = self.workspace.sql("SELECT as_written, property, value FROM observations").rows()
        assert sorted(observed) == sorted((self.polymers[key[1]], key[2], value) for key, value in self.values.items())


def counts_of(change):
    return change.added, change.changed, change.removed


def source_of(result):
    return "hand" if result.source == "(entered by hand)" else result.source[-5]


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_the_workspace_agrees_with_a_dictionary_after_every_step(workspace, tmp_path, seed):
    lab = Lab(workspace, tmp_path, seed)
    weights = {lab.ingest: 5, lab.edit: 3, lab.remove: 2, lab.add: 1, lab.remove_source: 1, lab.undo: 5}
    for step in lab.chance.choices(list(weights), list(weights.values()), k=STEPS):
        before, changes = lab.state(), len(lab.done)
        step()
        lab.check(before, changes)
    assert lab.counts["refused undo"] and len(lab.undone) > 5 and len(lab.done) > STEPS / 2
