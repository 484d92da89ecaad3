"""Classes of alkene: the mechanisms that polymerise each, and how readily it takes up radicals. Model-compiled.

Q and e are Alfrey and Price's measures of resonance and polarity, rounded, for a typical member of the class.
"""

import math
from functools import lru_cache
from typing import NamedTuple

from polyseek.chem.recipes.groups import FunctionalGroup
from polyseek.chem.recipes.mechanisms import ANIONIC, CATIONIC, COORDINATION, ENOLATE, ONIUM, RADICAL, Mechanism


class AlkeneClass(NamedTuple):
    """`alone` are the mechanisms that give its homopolymer, the usual one first.

    By those in `as_comonomer` it only enters the chain of another monomer, and hardly ever twice in a row.
    """

    name: str
    smarts: str
    q: float
    e: float
    alone: tuple[Mechanism, ...]
    as_comonomer: tuple[Mechanism, ...] = ()


_A = AlkeneClass
# A monomer belongs to the first class that fits.
ALKENE_CLASSES = [
    _A("chloroprene", "[CH2]=C([F,Cl,Br])C=C", 7.3, 0.0, (RADICAL,)),
    _A("1,3-diene", "[CH2]=[C;!R][C;!R]=[C;!R]", 2.4, -1.05, (ANIONIC, RADICAL, COORDINATION)),
    _A("maleimide", "C1=CC(=O)NC1=O", 0.9, 1.5, (RADICAL, ENOLATE)),
    _A("fumarate", "O=C(O)[CH]=[CH]C(=O)O", 0.6, 1.25, (RADICAL,)),
    _A("vinylene carbonate", "c1coc(=O)o1", 0.007, -0.65, (RADICAL,)),  # RDKit takes its ring for aromatic.
    _A("acenaphthylene", "C1=Cc2cccc3cccc1c23", 0.7, -1.9, (RADICAL, CATIONIC)),
    _A("indene", "C1=Cc2ccccc2C1", 0.13, -0.7, (CATIONIC,), (RADICAL,)),
    _A("trifluorostyrene", "FC(F)=C(F)c", 0.7, 0.2, (RADICAL,)),
    _A("perfluoropropene or perfluorovinyl ether", "FC(F)=C(F)[C,O]", 0.005, 1.5, (), (RADICAL,)),
    _A("fluoroethylene", "FC(F)=C[F,Cl]", 0.04, 1.4, (RADICAL,)),
    _A("cyanoacrylate or methylene malonate", "[CH2]=C([$(C#N),$(C=O)])[$(C#N),$(C=O)]", 12.0, 2.1, (ENOLATE, RADICAL)),
    _A("α-trifluoromethyl alkene", "[CH2]=C(C(F)(F)F)C=O", 0.8, 2.9, (ENOLATE,), (RADICAL,)),
    _A("itaconate", "[CH2]=C(C=O)[CH2]C=O", 0.8, 0.6, (RADICAL,)),
    _A("methacrylic acid", "[CH2]=C([CH3])C(=O)[OH]", 1.0, 0.6, (RADICAL,)),
    _A("methacrylate", "[CH2]=[CH0]C(=O)[O,S]", 0.78, 0.4, (RADICAL, ENOLATE)),
    _A("acrylic acid", "[CH2]=[CH]C(=O)[OH]", 0.8, 0.85, (RADICAL,)),
    _A("acrylate", "[CH2]=[CH]C(=O)[O,S]", 0.42, 0.65, (RADICAL, ENOLATE)),
    _A("N,N-disubstituted methacrylamide", "[CH2]=C([CH3])C(=O)[NX3;H0;!r3;!$(N(C=O)C=O)]", 0.05, 0.0, (), (RADICAL,)),
    _A("methacrylamide", "[CH2]=[CH0]C(=O)N", 0.4, 0.0, (RADICAL,)),
    _A("acrylamide", "[CH2]=[CH]C(=O)N", 0.4, 0.5, (RADICAL, ENOLATE)),
    _A("methacrylonitrile", "[CH2]=[CH0]C#N", 0.86, 0.7, (RADICAL, ENOLATE)),
    _A("acrylonitrile", "[CH2]=[CH]C#N", 0.5, 1.2, (RADICAL, ENOLATE)),
    _A("vinyl ketone", "[CH2]=CC=O", 0.7, 0.7, (RADICAL, ENOLATE)),
    _A("α-methylstyrene", "[CH2]=C([CX4])c", 0.97, -0.8, (ANIONIC, CATIONIC), (RADICAL,)),
    _A("vinylpyridine", "[CH2]=C[$(c:[nX2;r6]),$(c:c:[nX2;r6]),$(c:c:c:[nX2;r6])]", 1.3, -0.4, (RADICAL, ENOLATE)),
    _A("styrene", "[CH2]=Cc", 1.0, -0.8, (RADICAL, ANIONIC, CATIONIC)),
    _A("N-vinylcarbazole", "[CH2]=Cn(c:c)c:c", 0.3, -1.3, (RADICAL, ONIUM)),
    _A("N-vinyl amide or azole", "[CH2]=C[n,$(N[C,S]=O)]", 0.14, -1.1, (RADICAL,)),
    _A("vinyl ester", "[CH2]=CO[C,S,P]=O", 0.026, -0.22, (RADICAL,)),
    _A("vinyl ether", "[CH2]=C[OX2,NX3]", 0.02, -1.5, (ONIUM,)),
    _A("vinyl sulfide", "[CH2]=C[SX2]", 0.35, -1.4, (RADICAL, ONIUM)),
    _A("vinyl sulfone or phosphonate", "[CH2]=C[S,P]=O", 0.09, 1.0, (RADICAL,)),
    _A("vinylidene chloride", "[CH2]=C([Cl,Br])[F,Cl,Br]", 0.22, 0.36, (RADICAL,)),
    _A("vinyl or vinylidene fluoride", "[CH2]=CF", 0.012, 0.6, (RADICAL,)),
    _A("vinyl chloride", "[CH2]=[CH][Cl,Br,I]", 0.044, 0.2, (RADICAL,)),
    _A("perfluoroalkylethylene or isopropenyl halide", "[CH2]=C[Cl,Br,$(C(F)F)]", 0.03, 0.5, (), (RADICAL,)),
    _A("vinylsilane", "[CH2]=[CH][Si,Ge,Sn]", 0.03, 0.0, (ANIONIC,)),
    _A("ethylene", "[CH2]=[CH2]", 0.015, -0.2, (COORDINATION, RADICAL)),
    _A("1,1-dialkylethylene", "[CH2]=C([CX4])[CX4]", 0.02, -1.2, (CATIONIC,)),
    _A("α-olefin", "[CH2]=[CH][CX4]", 0.005, -0.8, (COORDINATION,)),
    _A("alkene of no usual class", "*", 0.1, 0.0, (), (RADICAL,)),
]


@lru_cache(maxsize=1 << 12)
def alkene_class(monomer: str) -> AlkeneClass:
    """The class of a monomer that polymerises through a double bond."""
    return next(kind for kind in ALKENE_CLASSES if FunctionalGroup(kind.name, kind.smarts).is_in(monomer))


def reactivity_ratio(monomer: str, other: str) -> float:
    """How many times faster a radical that ends in `monomer` adds that monomer than the `other` (r₁).

    >>> round(reactivity_ratio("C=Cc1ccccc1", "C=C(C)C(=O)OC"), 1)
    0.5
    """
    first, second = alkene_class(monomer), alkene_class(other)
    return first.q / second.q * math.exp(-first.e * (first.e - second.e))
