"""A digest of all that decides which routes a polymer has, so that stored routes can be told from current ones."""

import hashlib

from polyseek.chem.reactions.families import ALL_REACTIONS, NO_MONOMER
from polyseek.chem.recipes.alkenes import ALKENE_CLASSES
from polyseek.chem.recipes.obstacles import CLASHES, IMPOSSIBLE_MONOMERS
from polyseek.chem.recipes.procedures import ALKENE_PROCEDURES, PROCEDURES

# Raise this when code, and not a table, changes a route, a residue or a monomer's name.
_REVISION = 6


def _digest() -> str:
    procedures = [*ALKENE_PROCEDURES, *(procedure for _, ways in PROCEDURES for procedure in ways)]
    mechanisms = dict.fromkeys(procedure.mechanism for procedure in procedures)
    tables = [
        ALL_REACTIONS,
        NO_MONOMER,
        IMPOSSIBLE_MONOMERS,
        CLASHES,
        [(kind.smarts, [mechanism.name for mechanism in kind.alone]) for kind in ALKENE_CLASSES],
        [(procedure.mechanism.name, procedure.needs, procedure.refuses) for procedure in procedures],
        [list(mechanism.fatal) for mechanism in mechanisms],
    ]
    return hashlib.sha256(repr([tables, _REVISION]).encode()).hexdigest()


ROUTE_RULES = _digest()
