"""Routes and monomers."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING

from polyseek.cli.text.tables import table

if TYPE_CHECKING:
    from polyseek.schema import records

_INDENT = " " * 18


def unit_lines(polymer: records.Prediction) -> Iterator[str]:
    """The units of a copolymer, with their shares."""
    for unit in polymer.components:
        ends = ", in target from {:.1%} to {:.1%}".format(*unit.fraction_range) if unit.fraction_range else ""
        yield f"    {unit.in_words} {unit.source}{ends}"


def route_lines(route: records.Route) -> Iterator[str]:
    """A route as a recipe: its monomers and where they come from, its conditions, and its cautions."""
    from polyseek.schema.records.monomers import HAZARD

    yield f"    {route.family}, by {route.method}, from"
    for monomer in route.monomers:
        yield from _monomer_lines(monomer)
    if route.batch:
        yield f"      {route.batch}"
    if route.conditions:
        yield f"      Conditions ({route.mechanism}): {route.conditions}."
    if route.ceiling_temperature:
        yield f"      {route.ceiling_temperature}"
    yield from (f"      {need}" for need in route.for_sample)
    if route.irregular:
        yield "      A monomer can enter in more than one way, so the real chain is irregular."
    for caution in route.cautions:
        yield f"      {caution}" if caution.startswith(HAZARD) else f"      Caution: {caution}"


def route_legend(routes: Iterable[records.Route]) -> Iterator[str]:
    """What the words beside the monomers mean, and what a route does not promise."""
    from polyseek.schema.records.monomers import MEANINGS, NOT_COMPLETE

    if used := {monomer.availability for route in routes for monomer in route.monomers}:
        yield from (f"{word}: {meaning}." for word, meaning in MEANINGS.items() if word in used)
        yield NOT_COMPLETE


def routes(found: Iterable[records.PolymerRoutes]) -> Iterator[str]:
    """Every route of each polymer."""
    for polymer in found:
        yield f"{polymer.name}  {polymer.psmiles}" if polymer.name else polymer.psmiles
        if polymer.how:
            yield f"    Read as: {polymer.how}"
        for route in polymer.routes:
            yield from route_lines(route)
        yield from (f"    Warning: {warning}" for warning in polymer.warnings)
        if not polymer.routes and not polymer.warnings:
            yield "    No route is known: no polymer family makes it from one or two monomers."
    yield from route_legend(route for polymer in found for route in polymer.routes)


def monomers(found: Sequence[records.KnownMonomer]) -> Iterator[str]:
    """A table of the known monomers."""
    rows = [
        [m.polymers, m.availability, ", ".join(m.stocks), next(iter(m.kinds), ""), m.cas, m.smiles, m.name]
        for m in found
    ]
    return table(["polymers", "availability", "stocks", "kind", "CAS", "SMILES", "name"], rows)


def _monomer_lines(monomer: records.Monomer) -> Iterator[str]:
    from polyseek.chem.smiles import parse_polymer, write_aromatic

    yield f"      {monomer.standing:<10}  {monomer.weighed}{_named(monomer.name, monomer.cas, monomer.smiles)}"
    if precedent := monomer.precedent:
        yield f"{_INDENT}used in {precedent.name or write_aromatic(parse_polymer(precedent.psmiles))}"
    if relative := monomer.relative:
        named = _named(relative.name, relative.cas, relative.smiles)
        yield f"{_INDENT}nearest registered: {named}, similarity {relative.similarity:.2f}"


def _named(name: str | None, cas: str | None, smiles: str) -> str:
    return ", ".join(filter(None, [name, cas and f"CAS {cas}", smiles]))
