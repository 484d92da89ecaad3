"""Routes and monomers."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from polyseek.cli.text.tables import table

if TYPE_CHECKING:
    from polyseek.schema import records


def unit_lines(polymer: records.Prediction) -> Iterator[str]:
    for unit in polymer.components:
        ends = ", in target from {:.1%} to {:.1%}".format(*unit.fraction_range) if unit.fraction_range else ""
        source = " + ".join(monomer.name or monomer.smiles for monomer in unit.monomers) or unit.smiles
        yield f"    {100 * unit.fraction:.1f} mol% ({100 * unit.weight_fraction:.1f} wt%) {source}{ends}"


def route_lines(route: records.Route) -> Iterator[str]:
    yield f"    {route.family}, by {route.method}, from"
    for monomer in route.monomers:
        named = [monomer.name, monomer.cas and f"CAS {monomer.cas}", monomer.smiles]
        yield f"      {'known' if monomer.known else 'new  '}  {', '.join(filter(None, named))}"
    if route.irregular:
        yield "      A monomer can enter in more than one way, so the real chain is irregular."


def routes(found: Sequence[records.PolymerRoutes]) -> Iterator[str]:
    for polymer in found:
        yield f"{polymer.name}  {polymer.psmiles}" if polymer.name else polymer.psmiles
        if polymer.how:
            yield f"    Read as: {polymer.how}"
        for route in polymer.routes:
            yield from route_lines(route)
        yield from (f"    Warning: {warning}" for warning in polymer.warnings)
        if not polymer.routes and not polymer.warnings:
            yield "    No route is known: no polymer family makes it from one or two monomers."


def monomers(found: Sequence[records.KnownMonomer]) -> Iterator[str]:
    rows = [[m.polymers, ", ".join(m.stocks), next(iter(m.kinds), ""), m.cas, m.smiles, m.name] for m in found]
    return table(["polymers", "stocks", "kind", "CAS", "SMILES", "name"], rows)
