"""Read and predict the file of a request's candidates."""

from collections.abc import Mapping
from functools import partial
from pathlib import Path

from polyseek.chem.descriptors.fringe import DEFAULT_RHO
from polyseek.chem.errors import PolyseekError
from polyseek.etl.files.lists import map_polymers
from polyseek.etl.workers.parallel import Mapper
from polyseek.inference.plan.listed import CandidateList, Listed, list_rows
from polyseek.inference.problem import Problem
from polyseek.registry.catalogue import Quantity
from polyseek.schema.requests import TableOptions


def read_candidates(
    path: Path, models: Mapping[str, Quantity], problem: Problem, stock_names: Mapping[str, str], mapper: Mapper | None
) -> CandidateList:
    """The file is read as `predict` reads one, in batches on all cores."""
    rho = next((model.card.rho for model in models.values()), DEFAULT_RHO)
    work = partial(list_rows, [model.predictor for model in models.values()], problem, rho)
    polymers: list[Listed] = []
    refused: list[str] = []
    for row in map_polymers("Predicting the candidates", work, path, TableOptions(), stock_names, mapper):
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
