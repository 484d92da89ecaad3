"""Count and list the isomers of a polymer that the user gives."""

import os
import re
import time
from collections.abc import Mapping
from itertools import islice
from pathlib import Path

from polyseek.chem.errors import PolyseekError, quote
from polyseek.chem.graph.forms import kekule_forms, single_bond_cuts
from polyseek.chem.graph.unit import RepeatUnit
from polyseek.chem.smiles import one_unit, parse_psmiles, write_psmiles
from polyseek.etl.files.lists import read_polymers
from polyseek.etl.polymers import read_polymer
from polyseek.inference.check.rules import broken_rules
from polyseek.inference.jobs.spec_files import parse_spec
from polyseek.inference.spaces.atoms.specification import SpecificationSpace
from polyseek.inference.spec.model import Specification
from polyseek.schema import progress
from polyseek.schema.records import IsomerResult
from polyseek.schema.requests import IsomerRequest, TableOptions

MAX_FORMS = 512


def find_isomers(request: IsomerRequest, stock_names: Mapping[str, str]) -> IsomerResult:
    deadline = time.monotonic() + request.time_limit
    specs = parse_spec(request.spec)
    space = SpecificationSpace(*specs)
    unit = _fitting_form(_read_polymer(request.polymer, stock_names), specs, request)
    with progress.stage("Counting isomers"):
        found = space.isomers(unit, request.limit, deadline, request.seed)
    isomers = [write_psmiles(isomer) for isomer in found.isomers]
    for text in isomers:
        if not space.holds(parse_psmiles(text)):
            raise RuntimeError(f"the isomer {text} failed the independent check")
    return IsomerResult(count=found.count, exact=found.exact, isomers=isomers)


def _read_polymer(text: str, stock_names: Mapping[str, str]) -> RepeatUnit:
    is_structure = any(mark in text for mark in ("*", "{", "[Ce]", "[Th]"))
    has_file_ending = re.search(r"\.[A-Za-z]+$", text)  # Not so the name PA 6.6.
    if is_structure or not (has_file_ending or os.path.lexists(text)):
        return one_unit(read_polymer(text, stock_names).polymer, quote(text.strip()))
    path = Path(text).expanduser()
    rows = list(read_polymers(path, TableOptions(), stock_names))
    if len(rows) != 1:
        raise PolyseekError(f"{path.name} holds {len(rows)} structures; isomers takes one.")
    if not rows[0].polymer:
        raise PolyseekError(rows[0].warnings[0])
    return one_unit(rows[0].polymer, f"the polymer of {path.name}")


def _fitting_form(unit: RepeatUnit, specs: list[Specification], request: IsomerRequest) -> RepeatUnit:
    """The unit as given if that fits, or else another Kekulé form or cut of it that does."""
    forms = [cut for form in islice(kekule_forms(unit), MAX_FORMS) for cut in _unlike_cuts(form)] or [unit]
    faults = {}
    for number, form in enumerate(forms):
        for place, spec in enumerate(specs):
            faults[number, place] = broken_rules(form, spec, explain=False)
            if not faults[number, place]:
                return form
    number, place = min(faults, key=lambda pair: (len(faults[pair]), not faults[pair][0].startswith("seed graph")))
    rules = broken_rules(forms[number], specs[place])
    raise PolyseekError(f"{quote(request.polymer)} breaks {request.spec.name}:\n  " + "\n  ".join(rules[:8]))


def _unlike_cuts(unit: RepeatUnit) -> list[RepeatUnit]:
    """One cut for each pair of connecting atoms that a specification can tell apart."""
    cuts: dict[object, RepeatUnit] = {}
    for cut in single_bond_cuts(unit):
        cuts.setdefault(frozenset((cut.elements[end], len(cut.neighbours[end])) for end in cut.edges[-1]), cut)
    return list(cuts.values())
