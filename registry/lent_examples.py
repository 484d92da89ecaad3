"""The polymers of a model's lenders, as examples for design. Thirty training polymers give few seed graphs."""

from typing import NamedTuple

from polyseek.chem.descriptors import keys
from polyseek.chem.descriptors.counting import DescriptorSet, spelling_free
from polyseek.chem.samples.conditions import Conditions
from polyseek.registry.catalogue import RegisteredModel, model_by_id, training_rows
from polyseek.registry.environment_sample import EnvironmentSample, environment_sample
from polyseek.schema.store import Store

# Only a plain unit has stored counts, so copolymers and salts drop out.
_SUMS = """
    SELECT polymer_id, psmiles, heavy_atoms, sum(count * weight) AS total
    FROM structures JOIN descriptor_counts USING (structure_id)
    JOIN (SELECT unnest($1::VARCHAR[]) AS descriptor, unnest($2::DOUBLE[]) AS weight) USING (descriptor)
    WHERE rho = $3 AND psmiles IN (SELECT psmiles FROM training_rows WHERE model_id IN $4)
    GROUP BY ALL ORDER BY psmiles
"""


class LentExample(NamedTuple):
    """A lender's polymer, with the value that the borrower's linear part gives it, on the fitted scale."""

    polymer_id: str
    psmiles: str
    value: float


def lent_examples(store: Store, model: RegisteredModel, conditions: Conditions) -> list[LentExample]:
    """Those of the lenders' polymers that are still in the workspace. They are valued from their stored counts."""
    card, linear = model.card, model.card.linear
    if not card.borrowed:
        return []
    weights = {str(key): linear.weights.get(merged, 0.0) for key in card.seen if (merged := spelling_free(key))}
    weights = {name: weight for name, weight in weights.items() if weight or name == str(keys.HEAVY_ATOMS)}
    lenders = [lender.model_id for lender in card.borrowed]
    baseline = linear.intercept + linear.condition_part(conditions)
    examples = []
    for row in store.rows(_SUMS, list(weights), list(weights.values()), card.rho, lenders):
        total = row["total"] - linear.weights.get(keys.RINGS, 0.0)  # The stored rank is one more than the rings.
        size = row["heavy_atoms"] if card.descriptors is DescriptorSet.PER_ATOM else 1
        examples.append(LentExample(row["polymer_id"], row["psmiles"], baseline + total / size))
    return examples


def lent_samples(store: Store, model: RegisteredModel) -> list[EnvironmentSample]:
    """The atom environments of the lender with the most polymers, if the model has lenders."""
    query = """
        SELECT model_id FROM training_rows WHERE model_id IN ? GROUP BY ALL ORDER BY count(*) DESC, model_id LIMIT 1
    """
    lenders = [lender.model_id for lender in model.card.borrowed]
    largest = [model_by_id(store, row["model_id"]) for row in store.rows(query, lenders)] if lenders else []
    return [environment_sample(store, training_rows(store, lender), model.card.rho) for lender in largest]
