"""Make the space of a copolymer design, and say what it covers."""

from collections import Counter
from collections.abc import Sequence
from functools import partial

import numpy as np

from polyseek.chem.copolymers.composition import Component
from polyseek.chem.samples.conditions import Conditions
from polyseek.chem.smiles import write_aromatic
from polyseek.inference.plan.plan import Plan
from polyseek.inference.plan.structure import StructureOptions
from polyseek.inference.spaces.copolymers.pool import Pool, takes_dienes, unit_pool
from polyseek.inference.spaces.copolymers.problem import LEAST_FRACTION, Mixing, PoolUnit
from polyseek.inference.spaces.copolymers.space import CopolymerSpace
from polyseek.inference.spaces.monomers.choose import describe_monomers, unit_space
from polyseek.inference.spaces.scope import Scope
from polyseek.registry.models.interface import Estimator
from polyseek.registry.models.mixing import mixing_basis, mixing_weight

_CAVEAT = (
    "The fractions are those of the chain, not of the feed. Reactivity ratios are only estimated by class, and phase "
    "separation is not modelled."
)
_UNITS_NAMED = 3


def copolymer_scope(plan: Plan, deadline: float) -> Scope:
    """The copolymers that a request asks for. Past the deadline, a smaller pool of units must do."""
    all_units = unit_space(plan)
    pool = unit_pool(plan, all_units, deadline)
    conditions = plan.problem.lowest_conditions
    space = CopolymerSpace(
        pool.units,
        size=plan.request.copolymer or 0,
        needed=pool.needed,
        mixings={label: _mixing(model.predictor, pool.units, conditions) for label, model in plan.models.items()},
        exclude=plan.options.exclude,
        all_units=None if pool.is_whole else all_units,
        share_bounds=plan.chemistry.shares,
    )
    cards = [model.card for model in plan.registered_models.values()]
    bases = [mixing_basis(card) for card in cards if not card.learns_copolymers]
    return Scope(
        [space], _description(plan, pool), notes=[*bases, _CAVEAT, *_pairing_rules(plan, pool), *_left_out(pool)]
    )


def _mixing(predictor: Estimator, units: Sequence[PoolUnit], conditions: Conditions) -> Mixing:
    """A model's value and weight for each unit."""
    card = predictor.card
    predictor.prepare([unit.unit for unit in units])
    values = [predictor.unit_value(unit.unit, conditions) for unit in units]
    if card.learns_copolymers:
        weights = [float(len(unit.unit.atoms)) for unit in units]
    else:
        weights = [mixing_weight(card, Component(unit.unit), value) for unit, value in zip(units, values, strict=True)]
    scale = card.half_width or float(np.ptp(values)) or 1.0
    predict = partial(predictor.value, conditions=conditions)
    return Mixing(
        np.array(weights), np.array(values), predictor.mixing_margin, scale, predict, predictor.anchored_range
    )


def _description(plan: Plan, pool: Pool) -> str:
    """Name the space, with all that narrows it."""
    chemistry = plan.chemistry
    units = f"the {_different(pool):,} units" if pool.is_whole else "the units"
    parts = [f"the random copolymers of {plan.request.copolymer} of {units} from {describe_monomers(chemistry)}"]
    if in_every_design := [*(given.text for given in plan.like), *map(chemistry.name_of, chemistry.kept)]:
        parts.append(f"with {' and '.join(in_every_design)}")
    if plan.options != StructureOptions():
        parts.append("with the structure asked for")
    parts.append(f"made in one reaction by a mechanism that suits them all, and each at {LEAST_FRACTION:.0%} or more")
    if pool.impractical:
        parts.append("without the units set aside as impractical")
    return ", ".join(parts)


def _pairing_rules(plan: Plan, pool: Pool) -> list[str]:
    """The rules for which units go together, as far as they bear on this pool."""
    notes = []
    if any(len(unit.monomers) == 2 for unit in pool.units):
        notes.append("Units of two monomers are combined only if they all share one, as a copolyester its diacid.")
    if not takes_dienes(plan) and any(group.startswith("diene") for unit in pool.units for group in unit.groups):
        notes.append("Dienes are combined with vinyl monomers only if one is asked for, as with `monomers=`.")
    different_in_group = Counter(
        group for group, _ in {(group, unit.id) for unit in pool.units for group in unit.groups}
    )
    if pool.is_whole and max(different_in_group.values(), default=0) < (plan.request.copolymer or 0):
        notes.append(f"No {plan.request.copolymer} of these units go together, whatever the targets.")
    return notes


def _left_out(pool: Pool) -> list[str]:
    notes = []
    if not pool.is_whole:
        notes.append(
            f"Only the commonest {_different(pool):,} units were searched, so little can be proved. "
            "`families=`, `monomers=` or `stock=` narrows the units to fewer."
        )
    if pool.impractical:
        named = [f"{write_aromatic(unit)}, which {reason}" for unit, reason in pool.impractical.items()]
        more = f"; and {len(named) - _UNITS_NAMED:,} more" if len(named) > _UNITS_NAMED else ""
        notes.append(f"Units set aside as impractical: {'; '.join(named[:_UNITS_NAMED])}{more}.")
    return notes


def _different(pool: Pool) -> int:
    return len({unit.id for unit in pool.units})
