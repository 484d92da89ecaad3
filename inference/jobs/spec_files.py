"""Read specification files in either format, and check what they allow."""

import re
import time
from os import PathLike
from pathlib import Path

from polyseek.chem.descriptors import keys
from polyseek.chem.errors import PolyseekError
from polyseek.etl.files.text import read_text
from polyseek.inference.problem import Problem
from polyseek.inference.search.drawing import search
from polyseek.inference.search.proof import Status
from polyseek.inference.spaces.atoms.conflicts import explain_empty
from polyseek.inference.spaces.atoms.specification import SpecificationSpace
from polyseek.inference.spec.model import Specification
from polyseek.inference.spec.molinfer import parse_instance
from polyseek.inference.spec.toml_read import parse_toml
from polyseek.schema.records import SpaceSummary
from polyseek.schema.requests import SpecText

CHECK_SECONDS = 10


def read_spec(path: str | PathLike[str], fringe: str | PathLike[str] | None = None) -> SpecText:
    """The text of a specification's files."""
    spec = SpecText(name=Path(path).name, text=read_text(Path(path).expanduser()))
    if fringe:
        spec.fringe_name, spec.fringe_text = Path(fringe).name, read_text(Path(fringe).expanduser())
    return spec


def parse_spec(spec: SpecText) -> list[Specification]:
    """A mol-infer instance starts with a bare number, which TOML cannot."""
    first = next((line for line in spec.text.splitlines() if line.split("#")[0].strip()), "")
    if not re.fullmatch(r"\s*\d+\s*(#.*)?", first):
        if spec.fringe_text is not None:
            raise PolyseekError(f"{spec.name} is not a mol-infer instance, so it takes no `fringe=` file.")
        return parse_toml(spec.text, spec.name)
    if spec.fringe_text is None:
        raise PolyseekError(f"{spec.name} is a mol-infer instance. Give its fringe file with `fringe=`.")
    return [parse_instance(spec.text, spec.fringe_text, spec.name, spec.fringe_name or "the fringe file")]


def summarise(spec: Specification) -> SpaceSummary:
    """Try to build one polymer, with no targets."""
    findings = search([SpecificationSpace(spec)], Problem(), 1, time.monotonic() + CHECK_SECONDS)
    status = findings.proof.status
    return SpaceSummary(
        name=spec.name,
        vertices=len(spec.vertices),
        edges=len(spec.edges),
        fringe_trees=len(spec.trees),
        heavy_atoms=spec.bounds(keys.HEAVY_ATOMS),
        buildable=None if status is Status.TIME_LIMIT else status is Status.FOUND,
        example=next((candidate.psmiles for candidate in findings.candidates), None),
        notes=[explain_empty(spec, CHECK_SECONDS)] if status is Status.INFEASIBLE else [],
    )
