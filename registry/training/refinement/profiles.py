"""Count the features of training polymers, on all cores. One table often has several properties, so some are kept."""

from collections.abc import Sequence
from functools import partial

from polyseek.chem.profiles import Profile, profile_of
from polyseek.chem.smiles import parse_polymer
from polyseek.etl.workers.parallel import stream

_MOST_KEPT = 20_000  # about 50 MB
_kept: dict[tuple[str, int, bool], Profile] = {}


def profiles_of(texts: Sequence[str], rho: int, with_physics: bool) -> list[Profile]:
    """The profile of each PSMILES."""
    found = {text: _kept.get((text, rho, with_physics)) for text in texts}
    missing = [text for text, profile in found.items() if profile is None]
    count = partial(_count_batch, rho=rho, with_physics=with_physics)
    counted = dict(zip(missing, stream("Counting features", count, missing), strict=True))
    if len(_kept) + len(counted) > _MOST_KEPT:
        _kept.clear()
    else:
        _kept.update({(text, rho, with_physics): profile for text, profile in counted.items()})
    return [found[text] or counted[text] for text in texts]


def _count_batch(texts: Sequence[str], rho: int, with_physics: bool) -> list[Profile]:
    return [profile_of(parse_polymer(text), rho, with_physics) for text in texts]
