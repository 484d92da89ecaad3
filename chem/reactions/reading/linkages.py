"""The ways in which two groups join, for monomers that fit no family. Model-compiled."""

from typing import NamedTuple

from polyseek.chem.reactions.reading import ends
from polyseek.chem.reactions.reading.ends import Ends, Site


class Linkage(NamedTuple):
    """Each of two monomers has one side twice, or one monomer has both."""

    method: str
    first: Ends
    second: Ends


# Monomers that fit two linkages of one rank have two readings. A later rank counts only if no earlier one fits.
RANKS = (
    (
        Linkage("polycondensation", ends.ACYL, ends.AMINE_OR_HYDROXYL),
        Linkage("polyaddition", ends.ISOCYANATE, ends.AMINE_OR_HYDROXYL),
        Linkage("polycondensation with loss of CO₂", ends.FREE_ACID, ends.LOST_ISOCYANATE),
        Linkage("imide formation", ends.IMIDE, ends.LOST_AMINE),
        Linkage("polycondensation", ends.SULFONYL_OR_PHOSPHORYL, ends.AMINE_OR_HYDROXYL),
        Linkage("azole ring closure", ends.AZOLE, ends.AZOLE_CARBON),
        Linkage("oxadiazole ring closure", ends.OXADIAZOLE, ends.LOST_ACID),
        Linkage("quinoxaline ring closure", ends.O_DIAMINE, ends.LOST_GLYOXAL),
        Linkage("Friedländer condensation", ends.QUINOLINE, ends.LOST_ACETYL),
        Linkage("epoxy addition", ends.EPOXIDE, ends.OPENS_EPOXIDES),
        Linkage("alternating ring opening", ends.EPOXIDE_AS_DIOL, ends.CYCLIC_ANHYDRIDE),
        Linkage("opening of cyclic carbonates", ends.CYCLIC_CARBONATE, ends.AMINE),
        Linkage("azide-alkyne addition", ends.TRIAZOLE, ends.AZIDE),
        Linkage("hydrosilylation", ends.ALKENE, ends.HYDROSILANE),
        Linkage("hydrosilylation", ends.ALKYNE_FOR_ADDITION, ends.HYDROSILANE),
        Linkage("cross-coupling", ends.ARYL_HALIDE, ends.METALLATED),
        Linkage("Sonogashira coupling", ends.ARYL_HALIDE, ends.ALKYNE),
    ),
    (
        Linkage("aromatic substitution", ends.ACTIVATED_HALIDE, ends.ANION),
        Linkage("nucleophilic substitution", ends.ALKYL_HALIDE, ends.ANION),
        Linkage("polycondensation", ends.SILYL, ends.AMINE_OR_HYDROXYL),
        Linkage("thiol-ene addition", ends.ALKENE, ends.THIOL),
        Linkage("thiol-yne addition", ends.ALKYNE_FOR_ADDITION, ends.THIOL),
        Linkage("Michael addition", ends.ACCEPTOR_ALKENE, ends.AMINE_HYDROGEN),
        Linkage("Wittig or Knoevenagel condensation", ends.CARBONYL, ends.YLIDE),
        Linkage("Heck coupling", ends.ARYL_HALIDE, ends.VINYL),
    ),
    (
        Linkage("Michael addition", ends.MALEIMIDE, ends.AMINE),
        Linkage("imine formation", ends.CARBONYL, ends.IMINE_NITROGEN),
        Linkage("quaternisation", ends.ALKYL_HALIDE, ends.TERTIARY_AMINE),
        Linkage("alkylation of an acid's salt", ends.ALKYL_HALIDE, ends.CARBOXYL),
        Linkage("anhydride formation", ends.ACID_CHLORIDE, ends.CARBOXYL),
        Linkage("acetal formation", ends.VINYL_ETHER, ends.HYDROXYL),
    ),
    (
        Linkage("Ullmann or Buchwald-Hartwig coupling", ends.ARYL_HALIDE, ends.ANION),
        Linkage("Buchwald-Hartwig coupling", ends.ARYL_HALIDE, ends.AMINE_HYDROGEN),
        Linkage("Friedel-Crafts acylation", ends.ACYL, ends.RICH_ARENE),
        Linkage("Friedel-Crafts sulfonylation", ends.SULFONYL_OR_PHOSPHORYL, ends.RICH_ARENE),
        Linkage("hydroxyalkylation in superacid", ends.POOR_KETONE, ends.RICH_ARENE),
        Linkage("direct arylation", ends.ARYL_HALIDE, ends.ACIDIC_ARENE),
    ),
    (Linkage("aromatic substitution", ends.ARYL_FLUORIDE, ends.ANION),),
)
# Glycidol branches, and a haloaniline or a halophenol may keep its halogen.
WITH_ITSELF = [linkage for rank in RANKS[:2] for linkage in rank if linkage.first is not ends.EPOXIDE]

_BENZYLIC = Site("[CH2;$(C-[#6X3;R]):1]-[Cl,Br,S+]", "[C:1]=[#0]")
_GLYCOL_ESTER = "[C:1](=[O:2])-[O;$(O[CH2][CH2][OH]),$(O[CH2][CH2][CH2][OH]),$(O[CH2][CH2][CH2][CH2][OH])]"
_TRIFLUOROVINYL = "[O:1]-C(F)=C(F)F"
# Monomers with two like groups that join each other: the method, and what becomes of each group.
ALONE: tuple[tuple[str, Site, Site], ...] = (
    ("Gilch polymerisation", _BENZYLIC, _BENZYLIC),
    (
        "polycondensation",
        Site(_GLYCOL_ESTER, "[C:1](=[O:2])-[#0]"),
        Site("[OH;$(O[CH2]):1]", "[O:1]-[#0]"),
    ),
    (
        "cycloaddition",
        Site(_TRIFLUOROVINYL, "[O:1]-[#0]"),
        Site(_TRIFLUOROVINYL, "[O:1]-C1(F)C(F)(F)C(F)(F)C1(F)-[#0]"),
    ),
)
