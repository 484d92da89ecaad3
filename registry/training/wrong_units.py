"""Tell a file in the wrong unit from surprising results. Only the first fits the champion once it is converted."""

import json
from collections import defaultdict
from collections.abc import Callable, Sequence
from statistics import median

from polyseek.chem.smiles import parse_polymer
from polyseek.registry.catalogue import RegisteredModel, training_rows
from polyseek.schema.store import Row, Store

# In half-widths of the champion's intervals: the least median error that can be blamed on a unit. One or two values
# are far out by chance more often.
_FAR_OUT, _FAR_OUT_IF_FEW, _FEW = 1.5, 3.0, 3
_TIMES_NEARER = 2.5
_MOST_COMPARED = 200

Conversion = Callable[[float], float]
_OF_TEMPERATURES: dict[str, Conversion] = {
    "°C taken for K": lambda value: value + 273.15,
    "K taken for °C": lambda value: value - 273.15,
    "°F taken for K": lambda value: (value + 459.67) / 1.8,
}
_FACTORS = [1000.0**power for power in (1, -1, 2, -2, 3, -3)]


def file_in_wrong_unit(store: Store, champion: RegisteredModel) -> str | None:
    """Name the first file whose new values seem to be in another unit, if any."""
    known = {(row.polymer_id, row.value) for row in training_rows(store, champion)}
    query = """
        SELECT observations.* FROM observations JOIN source_values USING (source_id, "row", property)
        WHERE property = ? AND entered_at > (SELECT created_at FROM models WHERE model_id = ?) ORDER BY ALL
    """
    by_file = defaultdict(list)
    for row in store.rows(query, champion.card.property, champion.model_id):
        if (row["polymer_id"], row["value"]) not in known:
            by_file[row["file"]].append(row)
    for file, rows in by_file.items():
        if mistake := _mistake(champion, rows[:: len(rows) // _MOST_COMPARED + 1]):
            return f"the new values in {file} lie far from their predictions, and would fit if they were {mistake}"
    return None


def _mistake(champion: RegisteredModel, rows: Sequence[Row]) -> str | None:
    predictor, card = champion.predictor, champion.card
    polymers = [parse_polymer(row["psmiles"]) for row in rows]
    predictor.prepare(polymers, with_intervals=True)
    expected = [
        predictor.on_fitted_scale(predictor.estimate(polymer, json.loads(row["conditions"])))
        for polymer, row in zip(polymers, rows, strict=True)
    ]

    def error(convert: Conversion) -> float:
        values = (card.to_model_scale(convert(row["value"])) for row in rows)
        pairs = zip(values, expected, strict=True)
        return median(abs(value - middle) / max(half_width, 1e-300) for value, (middle, half_width) in pairs)

    if (as_written := error(float)) < (_FAR_OUT if len(rows) >= _FEW else _FAR_OUT_IF_FEW):
        return None
    conversions: dict[str, Conversion] = dict(_OF_TEMPERATURES) if card.unit == "K" else {}
    for factor in _FACTORS:
        conversions[f"{max(factor, 1 / factor):,.0f} times too {'low' if factor > 1 else 'high'}"] = factor.__mul__
    mistake = min(conversions, key=lambda name: error(conversions[name]))
    return mistake if error(conversions[mistake]) < min(as_written / _TIMES_NEARER, _FAR_OUT) else None
