"""How hard a monomer is to get, and what it is like if nobody has registered it."""

from collections.abc import Mapping
from functools import lru_cache

from rdkit import rdBase

from polyseek.chem.likeness import accessibility_scorer, molecule_similarities
from polyseek.chem.recipes.groups import structure
from polyseek.etl.recipes.namings import Naming
from polyseek.schema.records.monomers import Monomer, Relative, Route

# The score rewards fragments that are common in drugs, and so overrates small commodities such as norbornene.
_WITHOUT_A_SYNTHESIS = {"stock": 1.0, "registered": 2.0}
_EASIEST_SYNTHESIS = 2.5  # Making even a simple monomer is more work than ordering one.
# Beyond either of these, a monomer usually takes several steps.
_HARD_SCORE, _MANY_ATOMS = 4.0, 50
# A small molecule has so few fragments that its similarity to any other is low.
_FAR_FROM_REGISTERED, _FEW_ATOMS = 0.4, 12


def difficulty_of(monomer: Monomer) -> float:
    """From 1 to 10: RDKit's synthetic accessibility score (Ertl and Schuffenhauer), unless the monomer can be had."""
    if monomer.availability in _WITHOUT_A_SYNTHESIS:
        return _WITHOUT_A_SYNTHESIS[monomer.availability]
    return max(_score(monomer.smiles), _EASIEST_SYNTHESIS)


def hardest(route: Route) -> float:
    """The difficulty of a route's most difficult monomer."""
    return max(map(difficulty_of, route.monomers))


def nearest_relative(smiles: str, registered: Mapping[str, Naming]) -> Relative | None:
    """The most similar of the registered monomers, by Morgan fingerprints."""
    candidates = [(other, naming.name, naming.cas) for other, naming in registered.items() if naming.cas]
    if not candidates:
        return None
    similarities = molecule_similarities([other for other, _, _ in candidates], [smiles])
    other, name, cas = candidates[similarities.index(max(similarities))]
    return Relative(smiles=other, name=name, cas=cas, similarity=max(similarities))


def synthesis_caution(monomer: Monomer) -> str | None:
    """A word of warning if an unregistered monomer is large, complex, or new and unlike any that is registered."""
    if monomer.availability in _WITHOUT_A_SYNTHESIS:
        return None
    atoms, similarity = structure(monomer.smiles).GetNumAtoms(), monomer.relative.similarity if monomer.relative else 0
    is_far = monomer.availability == "new" and atoms > _FEW_ATOMS and similarity < _FAR_FROM_REGISTERED
    if is_far or atoms >= _MANY_ATOMS or _score(monomer.smiles) >= _HARD_SCORE:
        return f"The {monomer.availability} monomer is a synthesis project of its own."
    return None


@lru_cache(maxsize=1 << 12)
def _score(smiles: str) -> float:
    with rdBase.BlockLogs():
        return float(accessibility_scorer()(structure(smiles)))
