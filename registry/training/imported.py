"""Read a model published in mol-infer's files: PREFIX_desc.csv, PREFIX_linreg.txt and PREFIX_values.txt."""

import itertools
import math
from pathlib import Path

import numpy as np
from scipy import sparse

from polyseek.chem.descriptors import keys
from polyseek.chem.descriptors.counting import DescriptorSet, mass_of
from polyseek.chem.descriptors.fringe import DEFAULT_RHO, FringeTree
from polyseek.chem.descriptors.keys import Descriptor
from polyseek.chem.descriptors.listing import descriptor_from_column
from polyseek.chem.errors import PolyseekError, RowError
from polyseek.etl.columns.quantities import clean_name
from polyseek.etl.columns.units import parse_unit
from polyseek.etl.files.numbers import parse_number, tidy
from polyseek.etl.files.readers import File, digest, read_table
from polyseek.etl.files.table import Table
from polyseek.etl.files.text import decode
from polyseek.etl.structures import Structure, describe_all
from polyseek.registry.catalogue import all_models, properties
from polyseek.registry.models.card import Fitted
from polyseek.registry.training.dataset import Array, Dataset, Matrix, Sample
from polyseek.registry.training.fitting import describe, evaluate
from polyseek.registry.training.scores import conformal_quantile, weights_of
from polyseek.schema.requests import ImportRequest, Recipe, TableOptions
from polyseek.schema.store import Store


def read_published(store: Store, request: ImportRequest) -> Fitted:
    """The files hold no held-out predictions, so scores come from a refit of their table with polymers held out."""
    files = [
        File.at(Path(f"{request.prefix}{end}").expanduser()) for end in ("_desc.csv", "_linreg.txt", "_values.txt")
    ]
    table, values = (read_table(file, TableOptions(), keyed=True) for file in (files[0], files[2]))
    x = _numbers(table)
    measured = dict(zip((record.name for record in values.records), _numbers(values)[:, -1], strict=True))
    if unknown := [record for record in table.records if record.name not in measured]:
        raise PolyseekError(f"{table.place}, row {unknown[0].row}: '{unknown[0].name}' has no value in {values.place}.")
    scaled, offset = _weights(files[1], x.shape[1], table.place)
    unit = parse_unit(request.unit)
    measured = {name: unit.convert(value) if unit else value for name, value in measured.items()}
    # Undo both scalings. That of the values spans every row of their file, also rows with no structure.
    lowest, spread, ranges = min(measured.values()), np.ptp(list(measured.values())), np.ptp(x, axis=0)
    weights = np.divide(scaled * spread, ranges, out=np.zeros(len(ranges)), where=ranges > 0)
    intercept = float(lowest + offset * spread - weights @ x.min(axis=0))

    columns = _columns(table)
    known = [place for place, column in enumerate(columns) if isinstance(column, Descriptor)]
    others = [place for place, column in enumerate(columns) if isinstance(column, str)]
    descriptors = [column for column in columns if isinstance(column, Descriptor)]
    conditions = [column for column in columns if isinstance(column, str)]
    rho = max((key.subject.height for key in descriptors if isinstance(key.subject, FringeTree)), default=0)
    recipe = Recipe(descriptors="paper", rho=max(rho, DEFAULT_RHO))
    structures = _structures(Path(f"{request.prefix}.sdf").expanduser())
    samples = []
    for record, row in zip(table.records, x, strict=True):
        found, value = structures.get(record.name), [float(measured[record.name])]
        counts = _counts(dict(zip(descriptors, row[known], strict=True)), f"{table.place}, row {record.row}")
        settings = dict(zip(conditions, row[others].tolist(), strict=True))
        samples.append(
            Sample(
                found and found.polymer_id,
                record.name,
                found and found.psmiles,
                counts,
                settings,
                value,
                value,
            )
        )

    taken = [*properties(store), *(model.card.property for model in all_models(store))]
    dataset = Dataset(clean_name(request.property, taken), unit and unit.stored, False, samples, digest(files)[:16])
    dataset.check()
    y = np.array([sample.measured[0] for sample in samples])
    matrix = Matrix(
        DescriptorSet.PAPER,
        descriptors,
        conditions,
        False,
        sparse.csr_array(x[:, known + others]),
        y,
        y,
        np.arange(len(y)),
        weights_of([sample.polymer_id or sample.name for sample in samples]),
    )
    fitted = describe(
        dataset,
        recipe,
        evaluate([matrix], dataset, None),
        matrix,
        weights[known + others],
        intercept,
    )
    width = max(fitted.card.half_width, conformal_quantile(np.abs(x @ weights + intercept - y), matrix.weights))
    notes = ["The weights are the published ones. The scores are those of a refit of their table."]
    return Fitted(
        fitted.card.model_copy(update={"protocol": "imported", "half_width": width, "notes": notes}),
        fitted.rows,
    )


def _numbers(table: Table) -> Array:
    rows = []
    for record in table.records:
        try:
            parsed = [parse_number(cell, table.decimal or ".") for cell in record.cells[1:]]
            if record.fault or any(rest for _, rest in parsed):
                raise record.fault or RowError("not a number", "a cell is not a number")
        except RowError as error:
            raise PolyseekError(f"{table.place}, row {record.row}: {error}.") from None
        rows.append([value for value, _ in parsed])
    if not rows or not rows[0]:
        raise PolyseekError(f"{table.place} holds no rows of a name and numbers.")
    return np.array(rows)


def _weights(file: File, columns: int, table_name: str) -> tuple[Array, float]:
    try:
        count, *weights, intercept = (float(tidy(word)) for word in decode(file.data, file.name).text.split())
    except ValueError:
        raise PolyseekError(f"{file.name} must hold only numbers: K, then K weights, then the intercept.") from None
    if not count == len(weights) == columns or not all(map(math.isfinite, [*weights, intercept])):
        raise PolyseekError(
            f"{file.name} gives K = {count:g} and {len(weights)} weights, but {table_name} has {columns} descriptors."
        )
    return np.array(weights), intercept


def _columns(table: Table) -> list[Descriptor | str]:
    """Each column's descriptor, or its name if it is a condition. Conditions come last."""
    try:
        columns = [descriptor_from_column(header) or header for header in table.headers[1:]]
    except PolyseekError as error:
        raise PolyseekError(f"{table.place}, header: {error}.") from None
    for column, following in itertools.pairwise(columns):
        if isinstance(column, str) and isinstance(following, Descriptor):
            raise PolyseekError(f"{table.place}, header: '{column}' is not one of the paper's descriptors.")
    return columns


def _counts(values: dict[Descriptor, float], place: str) -> dict[Descriptor, int]:
    """The counts behind a row. Its fringe trees give the mass and the hydrogens."""
    counts = {key: round(value) for key, value in values.items() if value and key != keys.MEAN_MASS}
    nodes = [
        node
        for key, n in counts.items()
        if isinstance(key.subject, FringeTree)
        for node in [*key.subject.nodes()] * min(n, 1000)
    ]
    if not nodes or len(nodes) != counts.get(keys.HEAVY_ATOMS) or keys.RANK not in counts:
        raise PolyseekError(f"{place}: its fringe trees (FC_ columns), n and rank do not describe a repeat unit.")
    counts[keys.HYDROGENS] = sum(node.hydrogens for node in nodes)
    counts[keys.MASS] = sum(mass_of(node.element.symbol) for node in nodes) + counts[keys.HYDROGENS] * mass_of("H")
    return counts


def _structures(path: Path) -> dict[str | None, Structure]:
    if not path.exists():
        return {}
    records = read_table(File.at(path), TableOptions()).records
    described = describe_all([record.structure for record in records], monomer_form=True)
    return {r.name: found for r in records if isinstance(found := described[r.structure], Structure)}
