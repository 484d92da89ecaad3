"""Read and predict the file of a request's candidates."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path

from polyseek.chem.descriptors.fringe import DEFAULT_RHO
from polyseek.chem.errors import PolyseekError
from polyseek.chem.samples.conditions import PM, TACTICITY
from polyseek.etl.files.lists import map_polymers
from polyseek.etl.workers.parallel import Mapper
from polyseek.inference.plan.listed import CandidateList, Listed, list_rows
from polyseek.inference.plan.samples import Choices
from polyseek.inference.problem import Problem
from polyseek.registry.catalogue import Quantity
from polyseek.schema.requests import TableOptions


def read_candidates(
    path: Path,
    models: Mapping[str, Quantity],
    problem: Problem,
    choices: Choices,
    stock_names: Mapping[str, str],
    mapper: Mapper | None,
) -> CandidateList:
    """The file is read as `predict` reads one, in batches on all cores."""
    rho = next((model.card.rho for model in models.values()), DEFAULT_RHO)
    work = partial(list_rows, [model.predictor for model in models.values()], problem, rho)
    polymers: list[Listed] = []
    refused: list[str] = []
    declared = {variable.name: variable.declared for variable in choices.variables} or None
    for row in map_polymers("Predicting the candidates", work, path, TableOptions(), stock_names, mapper, declared):
        if isinstance(row, Listed):
            polymers.append(row)
        else:
            refused.append(row)
    if not polymers:
        raise PolyseekError(f"`candidates=`: no row holds a polymer. {refused[0] if refused else ''}".strip())
    if problem.has_free_conditions and not problem.samples and any(polymer.signature is None for polymer in polymers):
        raise PolyseekError(
            f"{path.name} has copolymers or salts, which need one value for each condition, not a range."
        )
    return CandidateList(path.name, list(models), polymers, refused)


def about_own_samples(candidates: CandidateList, choices: Choices) -> list[str]:
    """A note if rows describe other samples than those of the request, as PLLA does where chains are atactic."""
    passed_over = {}
    for variable in choices.not_asked:
        usual = [sample.get(variable.name) for sample in choices.samples[:1]]
        if other := next((p for p in candidates.polymers if variable.given_in(p.stated) not in (None, *usual)), None):
            passed_over[TACTICITY if variable.name == PM else variable.name] = other.name or other.psmiles
    if not passed_over:
        return []
    return [
        f"What {candidates.file} says of {', '.join(passed_over)} is not used, as for "
        f"{next(iter(passed_over.values()))}: a design takes its samples from `conditions=` alone. "
        "A prediction for the file takes each row's own."
    ]
