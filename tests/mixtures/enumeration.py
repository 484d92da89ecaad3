"""Every mixture that docs/networks.md promises for a shelf, written out by hand."""

from itertools import product
from typing import NamedTuple

from rdkit import Chem
from rdkit.Chem.Descriptors import MolWt


class Bottle(NamedTuple):
    smiles: str
    kind: str
    groups: int

    @property
    def mass(self):
        return MolWt(Chem.MolFromSmiles(self.smiles))


_GLYCIDYL, _ARM = "OCC2CO2", "COC(=O)CCS"
_LISTED = {
    "DGEBA": (f"CC(C)(c1ccc({_GLYCIDYL})cc1)c1ccc({_GLYCIDYL})cc1", "resin", 2),
    "RDGE": (f"c1c({_GLYCIDYL})cccc1{_GLYCIDYL}", "resin", 2),
    "TGAP": (f"C1OC1CN(CC1CO1)c1ccc({_GLYCIDYL})cc1", "resin", 3),
    "BDDGE": ("C1OC1COCCCCOCC1CO1", "flexible", 2),
    "BGE": ("CCCCOCC1CO1", "monoepoxide", 1),
    "ECC": ("O=C(OCC1CCC2OC2C1)C1CCC2OC2C1", "cycloaliphatic", 2),
    "DDM": ("Nc1ccc(Cc2ccc(N)cc2)cc1", "aromatic amine", 4),
    "DDS": ("Nc1ccc(cc1)S(=O)(=O)c1ccc(N)cc1", "aromatic amine", 4),
    "DETA": ("NCCNCCN", "amine", 5),
    "IPDA": ("CC1(C)CC(N)CC(C)(CN)C1", "amine", 4),
    "HHPA": ("O=C1OC(=O)C2CCCCC12", "anhydride", 1),
    "BPA": ("CC(C)(c1ccc(O)cc1)c1ccc(O)cc1", "phenol", 2),
    "adipic": ("OC(=O)CCCCC(=O)O", "diacid", 2),
    "isophthalic": ("OC(=O)c1cccc(c1)C(=O)O", "diacid", 2),
    "TMA": ("OC(=O)c1ccc2C(=O)OC(=O)c2c1", "anhydride acid", 3),
    "NPG": ("OCC(C)(C)CO", "diol", 2),
    "BDO": ("OCCCCO", "diol", 2),
    "TMP": ("CCC(CO)(CO)CO", "triol", 3),
    "penta": ("OCC(CO)(CO)CO", "triol", 4),
    "PTMEG": ("O" + "CCCCO" * 6, "long diol", 2),
    "PEG": ("O" + "CCO" * 9, "long diol", 2),
    "PPT": ("C(OCC(C)OCC(C)O)C(OCC(C)OCC(C)O)COCC(C)OCC(C)O", "long triol", 3),
    "MDI": ("O=C=Nc1ccc(Cc2ccc(N=C=O)cc2)cc1", "diisocyanate", 2),
    "HDI": ("O=C=NCCCCCCN=C=O", "diisocyanate", 2),
    "TTI": ("O=C=Nc1ccc(cc1)C(c1ccc(N=C=O)cc1)c1ccc(N=C=O)cc1", "triisocyanate", 3),
    "HDDA": ("C=CC(=O)OCCCCCCOC(=O)C=C", "cross-linker", 2),
    "TMPTA": ("CCC(COC(=O)C=C)(COC(=O)C=C)COC(=O)C=C", "cross-linker", 3),
    "BA": ("C=CC(=O)OCCCC", "acrylate", 1),
    "IBOA": ("C=CC(=O)OC1CC2CCC1(C)C2(C)C", "acrylate", 1),
    "PETMP": (f"C({_ARM})({_ARM})({_ARM}){_ARM}", "thiol", 4),
    "EDDT": ("SCCOCCOCCS", "thiol", 2),
    "TAIC": ("C=CCn1c(=O)n(CC=C)c(=O)n(CC=C)c1=O", "ene", 3),
    "TEGDVE": ("C=COCCOCCOCCOC=C", "ene", 2),
}
BOTTLES = {name: Bottle(Chem.CanonSmiles(smiles), *rest) for name, (smiles, *rest) in _LISTED.items()}


class Mixture(NamedTuple):
    """The moles of the bottles on each side."""

    first: dict
    second: dict

    @property
    def moles(self):
        return self.first | self.second

    @property
    def text(self):
        """A segmented polyurethane is given by its monomers, so that it is read as a user's would be."""
        if any(bottle.kind == "long diol" for bottle in self.first) and all(
            bottle.groups == 2 or bottle.kind == "aromatic amine" for bottle in self.moles
        ):
            ratio = ":".join(f"{moles * 12 / sum(self.second.values()):g}" for moles in self.moles.values())
            return f"{' + '.join(bottle.smiles for bottle in self.moles)} ({ratio})"
        return "|".join([".".join(bottle.smiles for bottle in self.moles), *map(repr, self.moles.values()), "network"])

    def share(self, bottle, by_weight):
        if bottle not in self.moles:
            return 0.0
        if by_weight:
            return self.moles[bottle] * bottle.mass / sum(moles * each.mass for each, moles in self.moles.items())
        side = self.first if bottle in self.first else self.second
        return side[bottle] / sum(side.values())


def _blends(shelf, main, additions, per_mole):
    """The moles in each blend of a main bottle with at most one of each addition."""

    def of(kinds):
        return [bottle for bottle in shelf if bottle.kind in kinds]

    for first, *others in product(of(main), *([None, *product(of(kinds), shares)] for kinds, shares in additions)):
        added = [pair for pair in others if pair]
        shares = dict([(first, 1 - sum(share for _, share in added)), *added])
        if len(shares) == 1 + len(added) and shares[first] > 0.099:
            yield {bottle: share / per_mole(bottle) for bottle, share in shares.items()}


def _paired(firsts, seconds, ratios, gels, groups=lambda bottle: bottle.groups):
    """By Flory and Stockmayer, a mixture gels if r (f - 1) (g - 1) > 1, with means over the groups."""
    for first, second, ratio in product(firsts, list(seconds), ratios):
        a, b = (sum(moles * groups(bottle) for bottle, moles in side.items()) for side in (first, second))
        f, g = (
            sum(moles * groups(bottle) ** 2 for bottle, moles in side.items()) / total
            for side, total in ((first, a), (second, b))
        )
        if gels is None or gels == (min(ratio, 1 / ratio) * (f - 1) * (g - 1) > 1 + 1e-7):
            yield Mixture(first, {bottle: moles * ratio * a / b for bottle, moles in second.items()})


def mixtures_of(family, shelf):
    def alone(*kinds):
        return [{bottle: 1.0} for bottle in shelf if bottle.kind in kinds]

    def by_mass(bottle):
        return bottle.mass

    def with_isocyanate(bottle):
        return 2 if bottle.kind == "aromatic amine" else bottle.groups

    def as_acid(bottle):
        return 2 if bottle.kind == "anhydride" else bottle.groups

    hard = (1 / 2, 2 / 3, 3 / 4)
    if family == "epoxy":
        diluted = _blends(shelf, ["resin", "flexible"], [(["flexible", "monoepoxide"], (0.1, 0.2))], by_mass)
        resins = alone("resin", "flexible", "cycloaliphatic")
        yield from _paired(diluted, alone("amine", "aromatic amine"), (0.9, 1, 1.1), True)
        yield from _paired(resins, alone("anhydride"), (0.8, 0.9, 1), None)
        yield from _paired(resins, alone("diacid"), [1], True)
        yield from _paired(alone("resin"), alone("phenol"), [1], True)
    elif family == "polyester resin":
        acids = _blends(shelf, ["diacid", "anhydride"], [(["anhydride acid"], (0.05, 0.1))], lambda _: 1)
        alcohols = _blends(shelf, ["diol"], [(["diol"], (0.2, 0.4)), (["triol"], (0.05, 0.1, 0.15))], lambda _: 1)
        resins = _paired(acids, alcohols, (1.1, 1.2, 1.3), False, as_acid)
        yield from (resin for resin in resins if any(bottle.groups > 2 for bottle in resin.moles))
    elif family == "polyurethane network":
        polyols = _blends(shelf, ["long diol", "long triol"], [(["diol", "triol"], hard)], with_isocyanate)
        yield from _paired(polyols, alone("diisocyanate", "triisocyanate"), (1, 1.05), True)
    elif family == "segmented polyurethane":
        polyols = _blends(shelf, ["long diol"], [(["diol", "aromatic amine"], hard)], with_isocyanate)
        extended = [blend for blend in polyols if len(blend) == 2]
        yield from _paired(extended, alone("diisocyanate"), [1], False, with_isocyanate)
    elif family == "acrylate network":
        tenths = [tenth / 10 for tenth in range(1, 10)]
        blends = _blends(shelf, ["cross-linker"], [(["acrylate"], tenths), (["acrylate"], tenths[:4])], by_mass)
        yield from (Mixture(blend, {}) for blend in blends)
    else:
        yield from _paired(alone("ene"), alone("thiol"), (0.9, 1, 1.1), True)


# For each family, the bottles of which a shelf has at least one from each list.
NEEDS = {
    "epoxy": [["DGEBA", "RDGE", "TGAP"], ["DDM", "DDS", "DETA", "IPDA"], ["BDDGE", "BGE", "ECC"], ["HHPA", "BPA"]],
    "polyester resin": [["adipic", "isophthalic", "HHPA"], ["NPG", "BDO"], ["TMP", "penta", "TMA"]],
    "polyurethane network": [["PTMEG", "PEG", "PPT"], ["MDI", "HDI", "TTI"], ["TMP"], ["BDO", "NPG"]],
    "segmented polyurethane": [["PTMEG", "PEG"], ["MDI", "HDI"], ["BDO", "NPG", "DDM"]],
    "acrylate network": [["HDDA", "TMPTA"], ["BA", "IBOA"]],
    "thiol-ene": [["PETMP"], ["TAIC", "TEGDVE"], ["EDDT", "TAIC"]],
}
