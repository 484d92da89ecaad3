"""The replay job: hide a table's values, and count the experiments that the chooser needs to find its best."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from statistics import fmean, median

import numpy as np

from polyseek.chem.descriptors.counting import DescriptorSet
from polyseek.chem.errors import PolyseekError
from polyseek.etl.workers.parallel import in_this_process, on_all_cores
from polyseek.inference.experiments.replaying import HiddenTable, random_experiments
from polyseek.inference.jobs.experiments.blind_lenders import blind_lenders
from polyseek.inference.plan.targets import in_unit_of, on_scale_of
from polyseek.registry.catalogue import versions_of
from polyseek.registry.models.card import QuantityCard
from polyseek.registry.training.dataset import Dataset, Sample, load_dataset
from polyseek.registry.training.offers import offer_of
from polyseek.registry.training.refinement.rehearsal import Rehearsal
from polyseek.schema import progress
from polyseek.schema.records import ReplayResult
from polyseek.schema.requests import Recipe, ReplayRequest
from polyseek.schema.runs import recorded
from polyseek.schema.store import Store

_WORTH_WORKERS = 300  # polymers


def replay(store: Store, request: ReplayRequest) -> ReplayResult:
    """Run the campaigns on all cores, and record the run."""
    table, lenders, notes = hidden_table(store, request)
    polymers, meeting = len(table.psmiles), int(np.sum(table.distances == 0))
    hits = _hits_to_find(request, polymers, meeting, notes)
    with recorded(store, "replay", request) as run:
        campaigns = run_campaigns(table, starts_of(table, request), request.count, hits)
        untried = polymers - request.start
        each = [min(len(found) * request.count, untried) for found in campaigns]
        rounds = range(max(map(len, campaigns)))
        result = ReplayResult(
            experiments=fmean(each),
            random_experiments=random_experiments(untried, meeting, request.count, hits),
            each=each,
            hits=hits,
            count=request.count,
            polymers=polymers,
            meeting=meeting,
            found=[fmean(min(found[min(done, len(found) - 1)], hits) for found in campaigns) for done in rounds],
            random_found=[meeting * min((done + 1) * request.count / untried, 1) for done in rounds],
            lenders=lenders,
            notes=notes,
            run_id=run.id,
        )
        with store.write() as connection:
            run.finish(
                connection, message=f"{result.experiments:.0f} against {result.random_experiments:.0f} at random"
            )
    return result


def starts_of(table: HiddenTable, request: ReplayRequest) -> list[list[int]]:
    """The first polymers of each campaign."""
    return [table.start(request.start, abs(request.seed) * request.repeats + each) for each in range(request.repeats)]


def run_campaigns(table: HiddenTable, starts: Sequence[list[int]], count: int, hits: int) -> list[list[int]]:
    """For each start, the hits after each round."""
    mapper, done = on_all_cores if len(table.psmiles) > _WORTH_WORKERS else in_this_process, {}
    with progress.stage("Replaying campaigns", len(starts)) as advance:
        for place, found in mapper(partial(table.campaign, count=count, hits=hits), starts):
            if isinstance(found, Exception):
                raise found
            done[place] = found
            advance(1)
    return [done[place] for place in range(len(starts))]


def hidden_table(store: Store, request: ReplayRequest) -> tuple[HiddenTable, list[str], list[str]]:
    """The polymers that have a value of every property with a target; the lenders' names; and notes."""
    if ratio := next((name for name in request.targets if "/" in name or "@" in name), None):
        raise PolyseekError(f"A replay learns from measurements, so '{ratio}' must be the plain name of a property.")
    datasets = {name: load_dataset(store, name, Recipe()) for name in request.targets}
    by_polymer = {name: _by_polymer(dataset) for name, dataset in datasets.items()}
    shared = sorted(set.intersection(*map(set, by_polymer.values())))
    if len(shared) <= request.start:
        raise PolyseekError(f"Only {len(shared)} polymers have the values, which leaves none beyond `start=`.")
    windows, values, rehearsals, lenders, notes = {}, {}, {}, list[str](), []
    for name, whole in datasets.items():
        if whole.table and whole.table.classes:
            raise PolyseekError(
                f"{whole.property} has classes, and a replay needs numbers.", option="targets", item=name
            )
        dataset = replace(whole, samples=[by_polymer[name][identity] for identity in shared], table=None)
        is_molar = any(m.champion and m.card.descriptors is DescriptorSet.PER_UNIT for m in versions_of(store, name))
        measured = [median(sample.per_unit if is_molar else sample.measured) for sample in dataset.samples]
        card = _scale_of(dataset)
        windows[name] = on_scale_of(card, in_unit_of(card, request.targets[name]))
        values[name] = np.array(list(map(card.to_model_scale, measured)))
        with progress.stage(f"Preparing {dataset.property}"):
            blind = blind_lenders(store, dataset, dict(zip(shared, measured, strict=True)))
            rehearsals[name] = Rehearsal(dataset, offer_of(store, blind), is_molar)
        lenders += [model.card.property for model in blind]
        if whole.samples[0].conditions or whole.table:
            notes.append(f"Each polymer has the median of its {dataset.property} under all conditions.")
    psmiles = [sample.psmiles or "" for sample in dataset.samples]
    return HiddenTable(psmiles, windows, values, rehearsals), list(dict.fromkeys(lenders)), notes


def _by_polymer(dataset: Dataset) -> Mapping[str, Sample]:
    """One sample for each polymer, with its measurements under all conditions."""
    samples = defaultdict(list)
    for sample in dataset.samples:
        samples[sample.polymer_id or ""].append(sample)
    return {
        identity: of_polymer[0]._replace(
            measured=[value for sample in of_polymer for value in sample.measured],
            per_unit=[value for sample in of_polymer for value in sample.per_unit],
        )
        for identity, of_polymer in samples.items()
    }


def _scale_of(dataset: Dataset) -> QuantityCard:
    """An empty model, to convert the targets with. The property may have no other."""
    return QuantityCard(
        property=dataset.property,
        unit=dataset.unit,
        log_scale=dataset.log_scale,
        descriptors=DescriptorSet.PER_ATOM,
        rho=dataset.rho,
        weights={},
        intercept=0,
        conditions={},
        half_width=0,
        largest={},
    )


def _hits_to_find(request: ReplayRequest, polymers: int, meeting: int, notes: list[str]) -> int:
    """By default, a small table is searched for all that it has."""
    if not meeting:
        raise PolyseekError(f"None of the {polymers:,} polymers meets the targets. Widen them, or check their unit.")
    if polymers - meeting < request.start:
        raise PolyseekError(
            f"Only {polymers - meeting} of the {polymers:,} polymers miss the targets, and `start=` needs "
            f"{request.start} that do. Narrow the targets."
        )
    if meeting >= request.hits:
        return request.hits
    if "hits" in request.model_fields_set:
        raise PolyseekError(
            f"Only {meeting} of the {polymers:,} polymers meet the targets. Lower `hits=`, or widen them."
        )
    notes.append(f"Only {meeting} polymers meet the targets, so each campaign had to find them all.")
    return meeting
