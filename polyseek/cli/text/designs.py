"""Designs, isomers and specifications."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from polyseek.cli.text.predicting import estimate_line
from polyseek.cli.text.recipes import route_legend, route_lines, unit_lines
from polyseek.cli.text.tables import table

if TYPE_CHECKING:
    from polyseek.schema import records

_SHOWN_MEASURED = 5


def design(result: records.DesignResult) -> Iterator[str]:
    """The answer to a design, in the units that the user wrote."""
    from polyseek.report.units import design_as_written
    from polyseek.schema.records import SuggestedPolymer, SuggestResult

    result = design_as_written(result)
    count, verb = len(result.polymers), "Suggested" if isinstance(result, SuggestResult) else "Found"
    verdicts = {
        "found": f"{verb} {count} polymer{'' if count == 1 else 's'}",
        "infeasible": "Infeasible",
        "time_limit": "Time limit",
    }
    yield f"{verdicts[result.status]} after {result.seconds or result.solve_seconds:.1f} s. Searched {result.space}."
    yield from (f"Target: {label} {result.target_in_words(label)}" for label in result.targets)
    for polymer in result.polymers:
        yield f"\n{polymer.rank:>2}. {polymer.name or polymer.formula}"
        yield f"    {polymer.smiles}"
        if isinstance(polymer, SuggestedPolymer):
            yield f"    Why: {polymer.why}"
        yield from _estimates(polymer, result)
        isomers = f", isomers {'' if polymer.isomer_count_exact else 'at least '}{polymer.isomer_count:,}"
        difficulty = f"difficulty of getting the monomers {polymer.accessibility:.1f}"
        yield f"    {polymer.formula}, {difficulty}{'' if polymer.components or polymer.network else isomers}"
        for name, near in polymer.nearest.items():
            known, value = near.name or _aromatic(near.psmiles), result.value_in_words(name, near.value)
            yield f"    nearest with {name}: {known}, {value}, similarity {near.similarity:.2f}"
        yield from (f"    Warning: {warning}" for warning in polymer.warnings if warning not in result.notes)
    if result.closest:
        yield "\nThe closest designs:"
    for closest in result.closest:
        yield f"  {closest.name}\n    {closest.smiles}" if closest.name else f"  {closest.smiles}"
        yield from _estimates(closest, result)
    yield from _near_misses(result)
    yield from _measured(result)
    yield ""
    if count:
        yield "Ranges in brackets are 90% intervals. Difficulty runs from 1 (at hand) to 10."
    yield from route_legend(route for polymer in [*result.polymers, *result.closest] for route in polymer.routes[:1])
    yield from result.notes
    if count and isinstance(result, SuggestResult):
        yield f"To put them on the bench: polyseek experiments plan --run {result.run_id}"


def _estimates(
    polymer: records.DesignedPolymer | records.ClosestPolymer, result: records.DesignResult
) -> Iterator[str]:
    from polyseek.schema.records.designs import chance_in_words

    yield from (f"    {estimate_line(name, estimate)}" for name, estimate in polymer.predictions.items())
    yield from (f"    {line}" for line in polymer.basis_lines)
    if result.targets and polymer.chance is not None:
        yield f"    {result.test_in_words[0]}, {chance_in_words(polymer.chance)} {result.test_in_words[1]}"
    yield from unit_lines(polymer)
    yield from (f"    Share of {share}" for share in polymer.shares)
    for best in polymer.routes[:1]:
        yield from route_lines(best)


def _near_misses(result: records.DesignResult) -> Iterator[str]:
    if len(result.near_misses) > 1:
        yield "\nTrade-offs among the near misses:"
        rows = [
            [*(result.value_in_words(label, each.predictions[label].value) for label in result.targets), each.smiles]
            for each in result.near_misses
        ]
        yield from (f"  {line}" for line in table([*result.targets, "polymer"], rows))


def _measured(result: records.DesignResult) -> Iterator[str]:
    if result.measured:
        yield f"\n{result.measured_in_words}:{f' {len(result.measured):,}' if result.targets else ''}"
    for known in result.measured[:_SHOWN_MEASURED]:
        values = ", ".join(f"{name} {result.value_in_words(name, value)}" for name, value in known.values.items())
        yield f"  {values}  {known.name or _aromatic(known.psmiles)}"
    if result.targets and len(result.measured) > _SHOWN_MEASURED:
        yield f"  and {len(result.measured) - _SHOWN_MEASURED:,} more, which --json lists"


def _aromatic(psmiles: str) -> str:
    from polyseek.chem.smiles import parse_polymer, write_aromatic

    return write_aromatic(parse_polymer(psmiles))


def isomers(result: records.IsomerResult) -> Iterator[str]:
    count = f"exactly {result.count:,}" if result.exact else f"at least {result.count:,} (a proved lower bound)"
    yield f"Isomers, the polymer itself included: {count}. Listed: {len(result.isomers):,}."
    yield from result.isomers


def spaces(summaries: Sequence[records.SpaceSummary]) -> Iterator[str]:
    for space in summaries:
        yield f"{space.name}: {space.vertices} vertices, {space.edges} edges, {space.fringe_trees} fringe trees."
        verdicts = {True: f"It holds polymers, such as {space.example}", False: "It holds no polymer."}
        yield "  " + (
            "No polymer was found in the time allowed." if space.buildable is None else verdicts[space.buildable]
        )
        yield from (f"  {note}" for note in space.notes)


def batch(entries: Sequence[records.BatchEntry]) -> Iterator[str]:
    notes = ["answered earlier" if entry.resumed else entry.error or entry.sheet for entry in entries]
    rows = [[e.name, e.status, e.polymers, e.run_id, note] for e, note in zip(entries, notes, strict=True)]
    return table(["request", "status", "polymers", "run", "note"], rows)
