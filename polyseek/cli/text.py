"""Results as lines of text for a person to read."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from math import prod
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from polyseek.schema import records

_SHOWN_TERMS = 12
_SHOWN_MEASURED = 5
_SHOWN_REFUSALS = 20


def table(columns: Sequence[str], rows: Sequence[Sequence[object]]) -> Iterator[str]:
    """Aligned columns. Nothing is wrapped or cut, so PSMILES can be copied."""

    def cell(value: object) -> str:
        return "" if value is None else f"{value:.6g}" if isinstance(value, float) else " ".join(str(value).split())

    cells = [list(columns), *([cell(value) for value in row] for row in rows)]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in [cells[0], ["-" * width for width in widths], *cells[1:]]:
        yield "  ".join(text.ljust(width) for text, width in zip(row, widths, strict=True)).rstrip()


def ingest(result: records.IngestResult) -> Iterator[str]:
    state = " It was already stored, so nothing changed." if result.unchanged and result.rows else ""
    if result.dry_run:
        state += " This was a dry run: nothing was stored."
    counts = ", ".join(f"{getattr(result, kind):,} {kind}" for kind in ("rows", "accepted", "refused", "empty"))
    yield f"{result.file}: {counts}.{state}"
    yield from (f"  {name}: {count:,} values" for name, count in result.values.items())
    yield from (f"  {line}" for line in _columns(result.columns))
    causes = defaultdict(list)
    for rejection in result.rejected:
        causes[rejection.cause].append(rejection)
    for cause, rejections in sorted(causes.items(), key=lambda pair: -len(pair[1])):
        yield f"  {len(rejections):,} × {cause}"
        yield from (f"    {r.file}, row {r.row}: {r.reason}" for r in rejections[:2])
    if any(len(rejections) > 2 for rejections in causes.values()):
        yield '  See them all with: polyseek sql "FROM rejected_rows"'
    yield from (f"Note: {note}" for note in result.notes)
    if len(result.disagreements) > 1:
        yield "Repeats that disagree:"
        yield from (f"  {text}" for text in result.disagreements[:_SHOWN_MEASURED])
    if len(result.disagreements) > _SHOWN_MEASURED:
        yield f"  and {len(result.disagreements) - _SHOWN_MEASURED:,} more, which --json lists"
    yield from (f"Error: {error}" for error in result.errors)


def _columns(columns: Sequence[records.ColumnSummary]) -> Iterator[str]:
    """In a wide table, the columns that were not read are listed by their role."""
    is_wide = len(columns) > _SHOWN_REFUSALS
    shown = [own for own in columns if not is_wide or own.name or own.role in ("structure", "fraction", "name")]
    rows = []
    for own in shown:
        span = f"{own.low:.4g} to {own.high:.4g} {own.stored_unit or ''}" if own.values else None
        rows.append([own.header, own.role, own.name, own.unit, own.conversion, span])
    yield from table(["column", "role", "read as", "unit", "converted", "range"], rows) if rows else ()
    for role in dict.fromkeys(own.role for own in columns if own not in shown):
        yield f"{role}: {', '.join(own.header for own in columns if own.role == role and own not in shown)}"


def models(summaries: Sequence[records.ModelSummary], decisions: bool = False) -> Iterator[str]:
    def error(model: records.ModelSummary) -> str:
        return f"×{10**model.mae:.3g}" if model.log_scale else f"{model.mae:.3g} {model.unit or ''}"

    columns: dict[str, Callable[[records.ModelSummary], object]] = {
        "property": lambda model: model.property,
        "version": lambda model: model.version,
        "champion": lambda model: "yes" if model.champion else "",
        "learner": lambda model: model.learner,
        "descriptors": lambda model: model.descriptors,
        "polymers": lambda model: model.n_polymers,
        "held-out R²": lambda model: f"{model.grouped_r2:.3f}",
        "Lasso alone": lambda model: f"{model.linear_r2:.3f}" if model.learner == "refined" else "",
        "mean error": error,
        "weights": lambda model: model.n_weights,
    }
    yield from table(list(columns), [[cell(model) for cell in columns.values()] for model in summaries])
    for model in summaries:
        if model.protocol == "paper":
            yield f"{model.property}@{model.version}: paper's protocol R² {model.r2:.3f}, K = {model.n_descriptors}."
        if decisions:
            yield f"{model.property}@{model.version}: {model.decision}"
    yield from dict.fromkeys(f"Warning: {warning}" for model in summaries for warning in model.warnings)
    yield from dict.fromkeys(f"Note: {note}" for model in summaries for note in model.notes)


def predictions(found: Sequence[records.Prediction]) -> Iterator[str]:
    for prediction in found:
        yield f"{prediction.name}  {prediction.psmiles}" if prediction.name else prediction.psmiles
        for name, estimate in prediction.predictions.items():
            yield f"    {name} {estimate}"
            yield from _contributions(estimate)
        yield from _units(prediction)
        for route in prediction.routes:
            yield from _route(route)
        yield from (f"    Warning: {warning}" for warning in prediction.warnings)
    yield "Ranges in brackets are 90% intervals."


def _contributions(estimate: records.Estimate) -> Iterator[str]:
    terms = [(term.contribution, term.name) for term in estimate.contributions or []]
    if rest := terms[_SHOWN_TERMS:]:
        amounts = [amount for amount, _ in rest]
        together = prod(amounts) if estimate.log_scale else sum(amounts)
        terms[_SHOWN_TERMS:] = [(together, f"{len(rest)} smaller terms")]
    for amount, name in terms:
        shown = f"×{amount:.4g}" if estimate.log_scale else f"{amount:+.4g} {estimate.unit or ''}"
        yield f"      {shown:>18}  {name}"


def design(result: records.DesignResult) -> Iterator[str]:
    count = len(result.polymers)
    verdicts = {
        "found": f"Found {count} polymer{'' if count == 1 else 's'}",
        "infeasible": "Infeasible",
        "time_limit": "Time limit",
    }
    yield f"{verdicts[result.status]} after {result.seconds or result.solve_seconds:.1f} s. Searched {result.space}."
    for polymer in result.polymers:
        yield f"\n{polymer.rank:>2}. {polymer.smiles}"
        yield from _estimates(polymer, result)
        isomers = f", isomers {'' if polymer.isomer_count_exact else 'at least '}{polymer.isomer_count:,}"
        yield f"    {polymer.formula}, accessibility {polymer.accessibility:.1f}{'' if polymer.components else isomers}"
        for name, near in polymer.nearest.items():
            unit = f" {polymer.predictions[name].unit}" if polymer.predictions[name].unit else ""
            known = near.name or _aromatic(near.psmiles)
            yield f"    nearest with {name}: {known}, {near.value:.4g}{unit}, similarity {near.similarity:.2f}"
        yield from (f"    Warning: {warning}" for warning in polymer.warnings if warning not in result.notes)
    if result.closest:
        yield "\nThe closest designs:"
    for closest in result.closest:
        yield f"  {closest.smiles}"
        yield from _estimates(closest, result)
    yield from _measured(result)
    yield ""
    if count:
        yield "Ranges in brackets are 90% intervals. Accessibility runs from 1 (easy to make) to 10."
    yield from result.notes


def _estimates(
    polymer: records.DesignedPolymer | records.ClosestPolymer, result: records.DesignResult
) -> Iterator[str]:
    yield from (f"    {name} {estimate}" for name, estimate in polymer.predictions.items())
    yield from (f"    at {name} = {value:.6g}" for name, value in polymer.conditions.items())
    if result.targets and polymer.chance is not None:
        yield f"    chance of meeting the targets: {polymer.chance:.0%}"
    yield from _units(polymer)
    for best in polymer.routes[:1]:
        yield from _route(best)


def _units(polymer: records.Prediction) -> Iterator[str]:
    for unit in polymer.components:
        ends = ", in target from {:.1%} to {:.1%}".format(*unit.fraction_range) if unit.fraction_range else ""
        source = " + ".join(monomer.name or monomer.smiles for monomer in unit.monomers) or unit.smiles
        yield f"    {100 * unit.fraction:.1f} mol% ({100 * unit.weight_fraction:.1f} wt%) {source}{ends}"


def _measured(result: records.DesignResult) -> Iterator[str]:
    if result.measured:
        count = len(result.measured)
        yield (
            f"\nMeasured polymers that already meet the request: {count:,}"
            if result.targets
            else "\nThe best measured polymers:"
        )
    for known in result.measured[:_SHOWN_MEASURED]:
        values = ", ".join(
            f"{name} {value:.4g} {result.units[name] or ''}".strip() for name, value in known.values.items()
        )
        yield f"  {values}  {known.name or _aromatic(known.psmiles)}"
    if result.targets and len(result.measured) > _SHOWN_MEASURED:
        yield f"  and {len(result.measured) - _SHOWN_MEASURED:,} more, which --json lists"


def _aromatic(psmiles: str) -> str:
    from polyseek.chem.smiles import parse_polymer, write_aromatic

    return write_aromatic(parse_polymer(psmiles))


def _route(route: records.Route) -> Iterator[str]:
    yield f"    {route.family}, by {route.method}, from"
    for monomer in route.monomers:
        named = [monomer.name, monomer.cas and f"CAS {monomer.cas}", monomer.smiles]
        yield f"      {'known' if monomer.known else 'new  '}  {', '.join(filter(None, named))}"
    if route.irregular:
        yield "      A monomer can enter in more than one way, so the real chain is irregular."


def routes(found: Sequence[records.PolymerRoutes]) -> Iterator[str]:
    for polymer in found:
        yield f"{polymer.name}  {polymer.psmiles}" if polymer.name else polymer.psmiles
        for route in polymer.routes:
            yield from _route(route)
        yield from (f"    Warning: {warning}" for warning in polymer.warnings)
        if not polymer.routes and not polymer.warnings:
            yield "    No route is known: no polymer family makes it from one or two monomers."


def stock(result: records.IngestResult) -> Iterator[str]:
    yield f"{result.file}: {result.rows:,} rows, {result.accepted:,} accepted, {result.refused:,} refused."
    yield from (f"  row {rejection.row}: {rejection.reason}" for rejection in result.rejected[:_SHOWN_REFUSALS])
    if len(result.rejected) > _SHOWN_REFUSALS:
        yield f"  and {len(result.rejected) - _SHOWN_REFUSALS:,} more, which --json lists"
    yield from (f"Note: {note}" for note in result.notes)


def monomers(found: Sequence[records.KnownMonomer]) -> Iterator[str]:
    rows = [[m.polymers, ", ".join(m.stocks), next(iter(m.kinds), ""), m.cas, m.smiles, m.name] for m in found]
    return table(["polymers", "stocks", "kind", "CAS", "SMILES", "name"], rows)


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
    rows = [[e.name, e.status, e.polymers, e.run_id, "answered earlier" if e.resumed else e.error] for e in entries]
    return table(["request", "status", "polymers", "run", "note"], rows)


def status(state: records.WorkspaceStatus) -> Iterator[str]:
    rows = [[own.property, own.polymers, own.champion, own.r2 and f"{own.r2:.3f}"] for own in state.properties]
    yield from table(["property", "polymers", "champion", "held-out R²"], rows)
    yield f"Servers: {', '.join(f'{name} at {url}' for name, url in state.servers.items()) or 'none running'}"
    yield f"Last good retraining: {f'{state.last_retraining:%Y-%m-%d %H:%M} UTC' if state.last_retraining else 'none'}"
    yield f"Runs that failed or were interrupted in the last day: {state.failed_runs}"
    yield f"Free disk: {state.free_bytes / 1e9:,.1f} GB"
    yield from [f"Problem: {problem}" for problem in state.problems] or ["Nothing needs attention."]


def retrain(result: records.RetrainResult) -> Iterator[str]:
    for ingested in result.ingested:
        yield from () if ingested.errors else ingest(ingested)
    yield from models(result.models, decisions=True) if result.models else ["No model needed retraining."]
    yield from batch(result.designs) if result.designs else ()
    yield from (f"Error: {error}" for error in result.errors)
