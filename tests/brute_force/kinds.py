"""What a trial puts to the test, read from the trial itself."""

from polyseek.chem.descriptors.counting import DescriptorSet
from tests.brute_force.windows import Placing

SMALL, LARGE = 1e-9, 1e9


def verdict_of(trial):
    """The true answer. It is "either" if the only polymers lie within the slack of a window's end."""
    return "found" if trial.certain else "either" if trial.possible else "infeasible"


def kinds_of(trial):
    """Every kind of trial, and whether this one is of it."""
    return space_kinds(trial) | model_kinds(trial) | window_kinds(trial) | screen_kinds(trial)


def space_kinds(trial):
    specs = [space.spec for space in trial.spaces]
    vectors = [vector for space in trial.spaces for vector in space.vectors]
    aromatic = [[edge for edge in spec.edges if edge.aromatic] for spec in specs]
    is_fixed = [all(edge.length.low == edge.length.high for edge in edges) for edges in aromatic if edges]
    return {
        "no environments": any(spec.environments is None for spec in specs),
        "environments, no aromatic ring": any(
            spec.environments is not None and not edges for spec, edges in zip(specs, aromatic, strict=True)
        ),
        "aromatic ring of fixed size": any(is_fixed),
        "aromatic ring of variable size": not all(is_fixed),
        "marked ring that is not aromatic": any(vector.has_false_aromatic_decoy for vector in vectors),
        "unmarked ring that is aromatic": any(vector.has_unmarked_aromatic_decoy for vector in vectors),
        "polymer behind a decoy": any(vector.has_decoy for vector in trial.truth.vectors),
        "several spaces": len(specs) > 1,
    }


def model_kinds(trial):
    problem = trial.problem
    linear = {name: model.linear for name, model in problem.models.items()}
    models, sizes = linear.values(), trial.truth.sizes.values()
    free = {name for name, (low, high) in problem.conditions.items() if low < high}
    optimised = free & linear["y"].conditions.keys() if problem.objective else set()
    windowed = free & linear["z"].conditions.keys() if "z" in problem.windows else set()
    terms = [term for model in models for name, term in model.conditions.items() if name in free]
    return {
        **{f"{chosen} descriptors": any(m.descriptor_set is chosen for m in models) for chosen in DescriptorSet},
        "model with a correction": any(model.bound for model in problem.models.values()),
        "objective": problem.objective is not None,
        "objective shares a free condition with a window": bool(optimised & windowed),
        "linear condition": any(not term.log for term in terms),
        "log condition": any(term.log for term in terms),
        "two free conditions": len(free) == 2,
        "tiny property": any(0 < size < SMALL for size in sizes),
        "huge property": any(size > LARGE for size in sizes),
        "tiny condition": any(high < SMALL for _, high in problem.conditions.values()),
        "huge condition": any(high > LARGE for _, high in problem.conditions.values()),
    }


def window_kinds(trial):
    windows = trial.problem.windows.values()
    return {
        **{str(placing): placing in trial.placings for placing in Placing},
        "two windows at the optimum": (
            len(windows) == 2 and trial.problem.objective is not None and Placing.EXTREME in trial.placings
        ),
        "window end of 0": any(0 in window for window in windows),
        "window of no width": any(low == high for low, high in windows),
    }


def screen_kinds(trial):
    vectors, wanted = trial.truth.vectors, trial.certain.keys()
    return {
        "screen": bool(trial.refused),
        "screen leaves one": bool(trial.refused) and len(trial.possible) == 1,
        "polymer behind a refused isomer": any(
            vector.units.keys() & wanted and vector.units.keys() & trial.refused for vector in vectors
        ),
        "polymer behind refused double bonds": any(
            vector.shifted_ids & wanted and vector.shifted_ids & trial.refused for vector in vectors
        ),
        "count above what fits": trial.count > len(trial.possible),
    }
