"""Read a request's bounds on shares, and refuse those that no design could meet."""

import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import combinations
from typing import TypeVar

from polyseek.chem.errors import PolyseekError, RowError, quote
from polyseek.chem.formulations.ingredients import ingredient
from polyseek.chem.graph.identity import polymer_id
from polyseek.chem.networks.monomers import chemistry_of as network_chemistry_of
from polyseek.chem.reactions.forwards import reaction_of, residue_unit
from polyseek.chem.reactions.ladders import ladder_role, make_ladder
from polyseek.chem.recipes.shares import LONE_ROLES, ShareBound
from polyseek.chem.salts import with_bound_metal
from polyseek.etl.monomers.library import Library
from polyseek.inference.plan.chemistry import Chemistry, blocks_of, keys_in_any_form
from polyseek.inference.plan.ladders import LadderChemistry
from polyseek.inference.plan.networks import NetworkChemistry
from polyseek.schema.requests import DesignRequest
from polyseek.schema.shares import ShareRange, share_range

C = TypeVar("C", bound=Chemistry)

# A comma after one of these is inside a name, as in 1,4-butanediol or N,N-dimethylacrylamide.
_ENDS_IN_A_LOCANT = re.compile(r"(^|[-(\[ ])(\d{1,2}[a-zRSEZ]?|[NOSomp]|[α-ω]|alpha|cis|trans|exo|endo)['′″]*$")
_CAS_NUMBER = re.compile(r"\d{2,7}-\d\d-\d")
# No round ratio by mole gives a share by weight exactly.
_AROUND_ONE_WEIGHT = 0.005


def with_shares(chemistry: C, request: DesignRequest, notes: list[str]) -> C:
    """Return the chemistry with the request's bounds. One that may not do what was meant adds to the `notes`."""
    bounds = [_bound(label, share_range(ends), chemistry) for label, ends in request.fraction.items()]
    for bound in bounds:
        _check_can_be_had(bound, chemistry, request)
        is_linear = not isinstance(chemistry, NetworkChemistry | LadderChemistry)
        if is_linear and not (request.copolymer or request.candidates or bound.by_weight):
            notes += _check_without_copolymer(bound, chemistry)
    return replace(chemistry, shares=tuple(bounds))


def in_words(bound: ShareBound) -> str:
    """Such as "at most 30 mol% isosorbide"."""
    return f"{ShareRange(bound.low, bound.high, bound.by_weight).in_words} {bound.label}"


def _bound(label: str, ends: ShareRange, chemistry: Chemistry) -> ShareBound:
    library = chemistry.library
    stock_of = {stock.lower(): stock for stock in library.stocks}
    names = [label.strip()] if label.strip().lower() in stock_of else list(_names_in(label))
    if not names:
        raise _refusal(label, "name a monomer or a stock")
    stocks = {stock_of[name.lower()] for name in names if name.lower() in stock_of}
    compounds = [_compound(name, label, chemistry) for name in names if name.lower() not in stock_of]
    blocks = [*blocks_of(compounds), *(block for block in library.blocks if not stocks.isdisjoint(block.stocks))]
    react = any(map(reaction_of, combinations(compounds, 2)))
    if isinstance(chemistry, NetworkChemistry):
        found = filter(None, map(network_chemistry_of, combinations(compounds, 2)))
        react = any(len(each.tiers) > 1 or not each.chain_growth for each in found)
        compounds += [smiles for stock in stocks for smiles in library.in_stock[stock]]
    if isinstance(chemistry, LadderChemistry):
        react = any(map(make_ladder, combinations(compounds, 2)))
        compounds += [smiles for stock in stocks for smiles in library.in_stock[stock]]
    low, high, by_weight = ends
    if by_weight and 0 < low == high < 1:
        low, high = max(low - _AROUND_ONE_WEIGHT, low / 2), min(high + _AROUND_ONE_WEIGHT, 1.0)
    lone = [block for block in blocks if block.role in LONE_ROLES]
    return ShareBound(
        label,
        low,
        high,
        by_weight,
        of_one_kind=not stocks and not react,
        compounds=frozenset(compounds),
        keys=frozenset(keys_in_any_form(blocks)),
        homopolymers=frozenset(polymer_id(residue_unit(block.residue.psmiles)) for block in lone),
    )


def _names_in(label: str) -> Iterator[str]:
    """Split a list at semicolons, at plus signs between spaces, and at the commas that are no part of a name."""
    for listed in re.split(r";| \+ ", label):
        name = ""
        for piece in listed.split(","):
            name = f"{name},{piece}" if name else piece.strip()
            if name and (_CAS_NUMBER.fullmatch(name) or not _ENDS_IN_A_LOCANT.search(name)):
                yield name.strip()
                name = ""
        if name:
            yield name


def _compound(name: str, label: str, chemistry: Chemistry) -> str:
    try:
        smiles = with_bound_metal(chemistry.library.find(name))
    except RowError as error:
        raise _refusal(label, f"{str(error).rstrip('.')}{_about_stocks(chemistry.library)}") from None
    blocks = blocks_of([smiles])
    has_other_use = ingredient(smiles) if isinstance(chemistry, NetworkChemistry) else ladder_role(smiles)
    if not blocks and "." not in smiles and not has_other_use:
        raise _refusal(label, f"{name} ({smiles}) is no monomer of any polymer family")
    if smiles in chemistry.avoided or any(map(chemistry.avoids, blocks)):
        raise _refusal(label, f"{name} is also, in some form, in `avoid=`. Give it to one of the two")
    return smiles


def _about_stocks(library: Library) -> str:
    return f", or name a stock: {', '.join(library.stocks)}" if library.stocks else ""


def _check_can_be_had(bound: ShareBound, chemistry: Chemistry, request: DesignRequest) -> None:
    if bound.high == 0 and (kept := _kept_of(bound, chemistry)):
        raise _refusal(bound.label, f"it allows none of {chemistry.name_of(kept[0])}, which is in `monomers=`")
    if bound.low == 0 or request.candidates or request.like or not (chemistry.stock and chemistry.only_stock):
        return
    if not bound.compounds.isdisjoint([*chemistry.kept, *chemistry.library.in_stock[chemistry.stock]]):
        return
    if not any(bound.counts(*block.key) for block in [*chemistry.kept_blocks, *chemistry.stock_blocks]):
        raise _refusal(bound.label, f"the stock {chemistry.stock} has none of it. Add it with `monomers=`")


def _check_without_copolymer(bound: ShareBound, chemistry: Chemistry) -> list[str]:
    """Refuse a mole share that only a copolymer has, and return a note if the bound just rules its monomers out."""
    possible = [0.0, 1.0] if bound.of_one_kind else [0.0, 0.5, 1.0]
    steps = "none or all" if bound.of_one_kind else "none, half or all"
    why = f"By mole, it is {steps} of a polymer with one repeat unit"
    kept = _kept_of(bound, chemistry)
    is_in_every_design = len(chemistry.kept) - len(kept) < chemistry.needs_kept
    if any(map(bound.holds, possible[1:])):
        return []
    if bound.low > 0 or is_in_every_design:
        raise _refusal(bound.label, f"only a copolymer can have {in_words(bound)}. {why}. Add `copolymer=` 2")
    if bound.high == 0:
        return []
    return [f"No design has {bound.label}. {why}. `copolymer=` 2 allows a part."]


def _kept_of(bound: ShareBound, chemistry: Chemistry) -> list[str]:
    return list(dict.fromkeys(block.smiles for block in chemistry.kept_blocks if bound.counts(*block.key)))


def _refusal(label: str, reason: str) -> PolyseekError:
    return PolyseekError(f"`fraction={quote(label)}`: {reason}.", option="fraction", item=label)
