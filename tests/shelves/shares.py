"""A bound on some monomers' share, and that share counted from the monomers of each unit."""

from itertools import combinations
from typing import NamedTuple

from rdkit import Chem
from rdkit.Chem.Descriptors import MolWt

from polyseek.chem.recipes.obstacles import step_of
from tests.shelves.catalogue import BLOCK_OF

STOCK = "part"
LEAST, MOST = 0.01, 0.99


class Share(NamedTuple):
    """The `monomers` are named one by one, or as the `STOCK` that holds just them."""

    monomers: tuple
    low: float
    high: float
    by_weight: bool = False
    as_stock: bool = False

    @property
    def option(self):
        unit = "wt%" if self.by_weight else "%"
        return {STOCK if self.as_stock else ",".join(self.monomers): f"{100 * self.low:g}:{100 * self.high:g}{unit}"}

    def holds(self, truth, recipes, fractions=(1,)):
        return self.low - 1e-7 <= self.of(truth, recipes, fractions) <= self.high + 1e-7

    def of(self, truth, recipes, fractions):
        """Of the polymer with the monomers of each recipe in one unit."""
        amounts = [self._amounts(truth, recipe) for recipe in recipes]
        part, whole = (sum(f * own[side] for f, own in zip(fractions, amounts, strict=True)) for side in (0, 1))
        return part / whole

    def first_fractions(self, truth, recipes, usual):
        """The fractions of the first of two units at which the bound holds: the `usual` ones, and where it ends."""
        (part, whole), (other_part, other_whole) = (self._amounts(truth, recipe) for recipe in recipes)
        ends = []
        for end in (self.low, self.high):
            first, second = part - end * whole, other_part - end * other_whole
            if first * second < 0 and LEAST < (crossing := second / (second - first)) < MOST:
                ends.append(crossing)
        return [f for f in sorted({*usual, *ends}) if self.holds(truth, recipes, (f, 1 - f))]

    def _amounts(self, truth, recipe):
        step = step_of(tuple(recipe))
        counted = [self._counts(truth, monomer, is_alone=len(recipe) == 1) for monomer in step.monomers]
        if self.by_weight:
            masses = [MolWt(Chem.MolFromSmiles(residue)) for residue in step.residues]
            return sum(mass for mass, counts in zip(masses, counted, strict=False) if counts), sum(masses)
        react_together = any(
            len(made.monomers) == 2 for pair in combinations(self.monomers, 2) for made in truth.polymers_of(pair)
        )
        return sum(counted), len(recipe) if self.as_stock or react_together else 1

    def _counts(self, truth, monomer, is_alone):
        if monomer not in BLOCK_OF:  # A route may take the chloride of an acid that no shelf has in that form.
            monomer = Chem.CanonSmiles(monomer.replace("O=C(Cl)", "O=C(O)").replace("C(=O)Cl", "C(=O)O"))
        if BLOCK_OF.get(monomer) in {BLOCK_OF[own] for own in self.monomers}:
            return True
        homopolymers = {made.id for own in self.monomers for made in truth.polymers_of([own])}
        return is_alone and any(made.id in homopolymers for made in truth.polymers_of([monomer]))


def stock_of(shelf):
    return tuple(shelf[::2])


def random_share(rng, shelf, usable):
    """A bound on one to three of the `usable` monomers, or on the stock."""
    as_stock = rng.random() < 0.3
    monomers = stock_of(shelf) if as_stock else tuple(rng.sample(usable, min(rng.choice([1, 1, 2, 3]), len(usable))))
    low, high = sorted(rng.sample([0.05, 0.12, 0.3, 0.5, 0.65, 0.8], 2))
    low, high = rng.choice([(0, high), (0, low), (low, 1), (high, 1), (low, high)])
    return Share(monomers, low, high, by_weight=rng.random() < 0.4, as_stock=as_stock)
