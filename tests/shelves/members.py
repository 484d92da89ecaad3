"""The space that a request about a shelf asks for, polymer by polymer."""

from typing import NamedTuple

from polyseek import PolyseekError
from polyseek.chem.smiles import parse_polymer
from tests.shelves.catalogue import BLOCK_OF, REAGENTS, SALTS
from tests.shelves.truth import (
    FRACTIONS,
    VINYL_FAMILIES,
    blocks_of,
    blocks_on_paper,
    copolymer_pairs,
    elements_of,
    has_group,
)


class Member(NamedTuple):
    """A polymer of the space, or a copolymer at one point of its grid. `key` is the set of its units' ids."""

    key: frozenset
    values: dict
    is_known: bool = False
    is_nearly_one_unit: bool = False
    is_practical: bool = True


def members_of(truth, shelf, request, answer):
    """The space that the user asked for. A unit that the answer names as impractical is in no copolymer."""
    if request.space == "list":
        yield from _listed(truth, shelf, request)
        return
    units = truth.polycarbonates(shelf) if request.space == "known" else _of_the_stock(truth, shelf, request)
    if request.copolymer:
        yield from _copolymers(truth, [made for made in units if not _is_named_impractical(made, answer)], request)
        return
    for made in units:
        has_share = not request.share or request.share.holds(truth, [made.monomers])
        if has_share and _has_kept_monomer([made], request) and not _is_excluded([made], request):
            is_known = truth.is_known(made) or bool(request.like and request.like.id == made.id)  # Others are wanted.
            yield Member(frozenset([made.id]), made.values, is_known, is_practical=made.is_practical)


def candidates_of(truth, shelf):
    """The rows of a shelf's list."""
    return [*dict.fromkeys(made.psmiles for made in truth.polymers_of(shelf)), *SALTS]


def _of_the_stock(truth, shelf, request):
    """An avoided reagent is taken off the shelf, and no other is put in its place."""
    at_hand = [monomer for monomer in [*shelf, request.monomer] if monomer and monomer != request.avoid]
    units = truth.polymers_of(at_hand)
    if not request.like:
        return units
    takes_any_vinyl = request.copolymer and request.like.family in {*VINYL_FAMILIES, "diene"}
    families = {request.like.family, *(VINYL_FAMILIES if takes_any_vinyl else ())}
    return [made for made in units if made.family in families]


def _listed(truth, shelf, request):
    """Known and impractical polymers are designs in the user's own list."""
    of_monomers = [made.psmiles for made in truth.polymers_of(shelf) if not _is_avoided(made, request)]
    texts = [*of_monomers, *(salt for salt, compounds in SALTS.items() if request.avoid not in compounds)]
    if share := request.share:
        texts = [made.psmiles for made in truth.polymers_of(shelf) if _has_share_by_a_route(truth, made, share)]
        texts += [] if share.low else SALTS
    for text, values in zip(texts, truth.values_of(texts), strict=True):
        has_elements = not request.elements or elements_of(text) <= set(request.elements)
        has_required = not request.require or has_group((text,), request.require)
        if has_elements and has_required and not (request.exclude and has_group((text,), request.exclude)):
            yield Member(frozenset([parse_polymer(text).id]), values)


def _has_share_by_a_route(truth, made, share):
    """A row of a list says nothing of how it is made."""
    recipes = [route.smiles for route in truth.routes_of(made.psmiles)] or [made.monomers]
    return any(share.holds(truth, [recipe]) for recipe in recipes)


def _copolymers(truth, units, request):
    if request.like:
        # The user gave a polymer, and no recipe: polylactide goes with glycolide as well as with glycolic acid.
        alone = [made for monomer in BLOCK_OF for made in truth.polymers_of([monomer])]
        units = [request.like, *(made for made in alone if made.id == request.like.id), *units]
    pairs = [
        pair
        for pair in copolymer_pairs(units)
        if not request.like or request.like.id in {made.id for made in pair}
        if _has_kept_monomer(pair, request) and not _is_excluded(pair, request)
    ]
    for pair, grid in zip(pairs, truth.grids(pairs, request.share), strict=True):
        for fraction, values in grid.items():
            is_nearly_one_unit = fraction in (FRACTIONS[0], FRACTIONS[-1])
            yield Member(frozenset(made.id for made in pair), values, is_nearly_one_unit=is_nearly_one_unit)


def _has_kept_monomer(units, request):
    return not request.monomer or any(BLOCK_OF[request.monomer] in blocks_of(made) for made in units)


def _is_excluded(units, request):
    if any(_is_avoided(made, request) for made in units):
        return True
    return bool(request.exclude) and has_group(tuple(made.psmiles for made in units), request.exclude)


def _is_avoided(made, request):
    """A building block bans its polymers, in whichever form it is named. A reagent bans none."""
    if request.avoid not in BLOCK_OF or request.avoid in REAGENTS:
        return False
    return BLOCK_OF[request.avoid] in blocks_of(made) | blocks_on_paper(made.psmiles)


def _is_named_impractical(made, answer):
    """A refusal for too few units counts only those that are practical, and the catalogue has one that is not."""
    if isinstance(answer, PolyseekError):
        return made.monomers == ("C=CC(=O)NC(C)=O",)
    return any(note.startswith("Units set aside") and made.psmiles in note for note in answer.notes)
