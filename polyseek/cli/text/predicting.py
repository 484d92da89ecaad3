"""Predictions and what contributes to them."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from math import prod
from typing import TYPE_CHECKING

from polyseek.cli.text.recipes import route_legend, route_lines, unit_lines

if TYPE_CHECKING:
    from polyseek.schema import records

_SHOWN_TERMS = 12


def predictions(found: Iterable[records.Prediction], written_units: Mapping[str, str] | None = None) -> Iterator[str]:
    """`written_units` has for each property the unit to answer in, if that is not the stored one."""
    from polyseek.report.units import predictions_as_written

    has_marks = has_public = False
    for prediction in predictions_as_written(found, written_units or {}):
        yield f"{prediction.name}  {prediction.psmiles}" if prediction.name else prediction.psmiles
        if prediction.how:
            yield f"    Read as: {prediction.how}"
        for name, estimate in prediction.predictions.items():
            yield f"    {estimate_line(name, estimate)}"
            yield from _contributions(estimate)
        yield from (f"    {line}" for line in prediction.basis_lines)
        yield from unit_lines(prediction)
        if prediction.network and not prediction.routes:  # A recipe says it too.
            yield f"    {prediction.network.in_words}"
        for route in prediction.routes:
            yield from route_lines(route)
        marked = {warning for estimate in prediction.predictions.values() for warning in estimate.warnings}
        yield from (f"    Warning: {warning}" for warning in prediction.warnings if warning not in marked)
        has_marks |= bool(marked)
        has_public |= any(estimate.origin for estimate in prediction.predictions.values())
    yield "Ranges in brackets are 90% intervals."
    if has_marks:
        yield "A value with ! is doubtful. To see why, ask for it alone with --model."
    if has_public:
        yield "The credits and terms of the public data are in: polyseek models list"
    yield from route_legend(route for prediction in found for route in prediction.routes)


def estimate_line(name: str, estimate: records.Estimate) -> str:
    """A public property also says what it is, and whether its model has learnt from measurements."""
    line = f"{name} {estimate}{' !' if estimate.warnings else ''}"
    return f"{line:<66}  {estimate.label}, from {estimate.origin} values" if estimate.origin else line


def _contributions(estimate: records.Estimate) -> Iterator[str]:
    if estimate.unlikely or not estimate.contributions:
        return
    if estimate.probabilities:
        lowest, *_, highest = estimate.probabilities
        yield f"      On a hidden scale, where + is towards {highest} and - towards {lowest}:"
    terms = [(term.contribution, term.name) for term in estimate.contributions]
    if rest := terms[_SHOWN_TERMS:]:
        amounts = [amount for amount, _ in rest]
        together = prod(amounts) if estimate.log_scale else sum(amounts)
        terms[_SHOWN_TERMS:] = [(together, f"{len(rest)} smaller terms")]
    for amount, name in terms:
        shown = f"×{amount:.4g}" if estimate.log_scale else f"{amount:+.4g} {estimate.unit or ''}"
        yield f"      {shown:>18}  {name}"
