"""The Jinja environment of the report and of the app."""

import base64
import re
from functools import lru_cache

import jinja2
from markupsafe import Markup

from polyseek.chem.drawing import draw, draw_monomer
from polyseek.chem.errors import reworded
from polyseek.inference.plan.targets import Ends
from polyseek.report.campaigns import best_by_round_png
from polyseek.schema.library import how_known, record_of, title_of
from polyseek.schema.records import Estimate, TrackRecord, figure
from polyseek.schema.records.designs import chance_in_words, in_words
from polyseek.schema.records.monomers import HAZARD, MEANINGS, NOT_COMPLETE

_KEPT_DRAWINGS = 2000
# After a bracket, or between a parent and its suffix, as in naphthalene|dicarboxylic.
_BETWEEN_PARTS = re.compile(r"(?<=[)\]])(?=\w)|(?<=[a-z]{5}[ae]ne)(?=(?:di|tri|tetra)[a-z]{6})")


def environment(*more: jinja2.BaseLoader) -> jinja2.Environment:
    """It escapes all text. `more` are templates beside the report's."""
    templates = jinja2.Environment(
        loader=jinja2.ChoiceLoader([*more, jinja2.PackageLoader("polyseek.report", ".")]),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {
        "drawn": _drawn,
        "drawn_monomer": _drawn_monomer,
        "best_by_round": lambda record: _best_by_round(record.model_dump_json()),
        "figure": figure,
        "worded": _in_words,
        "percent": "{:.0%}".format,
        "chance": chance_in_words,
        "thousands": "{:,}".format,
        "range": in_words,
        "breakable": _breakable,
    }
    templates.globals |= {"meanings": MEANINGS, "hazard": HAZARD, "not_complete": NOT_COMPLETE, "gauge": _gauge}
    templates.globals |= {"how_known": how_known, "record_of": record_of, "title_of": title_of}
    return templates


@lru_cache(_KEPT_DRAWINGS)
def _drawn(psmiles: str) -> Markup:
    return Markup(draw(psmiles))


@lru_cache(_KEPT_DRAWINGS)
def _drawn_monomer(smiles: str) -> Markup:
    return Markup(draw_monomer(smiles))


@lru_cache
def _best_by_round(record: str) -> str:
    return base64.b64encode(best_by_round_png(TrackRecord.model_validate_json(record))).decode()


def _in_words(message: str) -> str:
    """The page is read by users of the terminal and of Python alike, so it names options in neither's spelling."""
    return reworded(message, lambda name, value: f"“{name.replace('_', ' ')}” {value}".strip())


def _breakable(name: str) -> Markup:
    """Let a long chemical name break between its parts, and not within one."""
    return Markup("<wbr>").join(_BETWEEN_PARTS.split(name))


def _gauge(estimate: Estimate, target: Ends) -> dict[str, float]:
    """Where the interval, the prediction and the target lie along a bar, in per cent."""
    ends = [estimate.low, estimate.high, *(end for end in target if end is not None)]
    start, width = min(ends), (max(ends) - min(ends)) or 1.0

    def place(value: float | None, missing: float) -> float:
        return missing if value is None else round(4 + 92 * (value - start) / width, 1)

    places = {name: place(getattr(estimate, name), 0) for name in ("low", "value", "high")}
    return {**places, "start": place(target[0], 0), "end": place(target[1], 100)}
