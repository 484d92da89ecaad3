"""The groups that react when a resin is made or cured, and which of them react with which."""

from typing import NamedTuple


class Group(NamedTuple):
    """A reacting group, and what becomes of it. Numbers are places among the atoms that its `smarts` matches.

    Each of its `ends` is an atom and a side. An end of side 0 is joined to one of side 1. `opened` is a bond whose
    order falls by one, and `hydrogens` are gained or lost. An `added_oxygen` hangs on the first atom and has place -1.
    """

    name: str
    smarts: str
    ends: tuple[tuple[int, int], ...]
    hydrogens: tuple[tuple[int, int], ...] = ()
    opened: tuple[int, int] | None = None
    leaving: int | None = None
    added_oxygen: bool = False
    once_for_each_hydrogen: bool = False

    @property
    def side(self) -> int:
        return self.ends[0][1]


def _donor(name: str, smarts: str) -> Group:
    return Group(name, smarts, ends=((0, 1),), hydrogens=((0, -1),))


_AMINE = "[NX3;H1,H2;+0;!$(N[C,S,P]=[O,S])]"
_ANHYDRIDE = "[#6X3;R](=O)~[#8X2;R]~[#6X3;R]=O"  # RDKit calls those of pyromellitic dianhydride aromatic.
_ALCOHOL = "[OX2H][CX4]"
# An epoxide opens at the carbon with more hydrogens.
_EPOXIDE = "[C;$([CH2]),$([CH1]1O[CH1,CH0]1)]1OC1"
_ENE = "[C;$([CH2]=[CX3]),$([CH1]1=[CH1]C(=O)[N,O]C1=O),$([CH1]1=[CH1]C2CCC1C2)]=C"

ALCOHOL = _donor("hydroxyl", _ALCOHOL)
PHENOL = _donor("phenol", "[OX2H]c")
THIOL = _donor("thiol", "[SX2H][#6]")
AMINE = _donor("amine", _AMINE)
AMINE_HYDROGEN = AMINE._replace(name="amine hydrogen", once_for_each_hydrogen=True)
ACID_HYDROGEN = _donor("acid", "[OX2H][CX3]=O")
ACID = Group("acid", "[CX3](=O)[OX2H]", ((0, 0),), leaving=2)
ISOCYANATE = Group("isocyanate", "[CX2](=[NX2])=O", ((0, 0),), ((1, 1),), opened=(0, 1))
EPOXIDE = Group("epoxide", _EPOXIDE, ((0, 0),), ((1, 1),), opened=(0, 1))
ENE = Group("ene", _ENE, ((0, 0),), ((1, 1),), opened=(0, 1))
VINYL = Group("vinyl", _ENE, ((0, 0), (1, 1)), opened=(0, 1))
# An epoxide and an anhydride alternate, and each makes two esters.
ESTERIFIED_EPOXIDE = Group("epoxide", _EPOXIDE, ((-1, 0), (1, 0)), opened=(0, 1), added_oxygen=True)
ANHYDRIDE = Group("anhydride", _ANHYDRIDE, ((0, 1), (3, 1)), leaving=2)


class Chemistry(NamedTuple):
    """A monomer reacts with its groups of the first of the `tiers` in which it has any, unless it is `barred`.

    In `chain_growth` a group has two ends, so the first chains are already long.
    """

    family: str
    tiers: tuple[tuple[Group, ...], ...]
    barred: str = ""
    chain_growth: bool = False


POLYESTER = Chemistry(
    "polyester", ((ACID, ALCOHOL), (ACID, PHENOL)), barred=f"[$({_AMINE}),$(C1OC1),$(N=C=O),$([SX2H])]"
)
# The first that fits all the monomers is a mixture's chemistry.
CHEMISTRIES = (
    Chemistry("thiol-ene", ((THIOL,), (ENE,))),
    Chemistry("acrylate", ((VINYL,),), barred="C=CC=C", chain_growth=True),
    Chemistry("polyurea", ((ISOCYANATE,), (AMINE,)), barred=_ALCOHOL),
    Chemistry("polyurethane", ((ISOCYANATE,), (ALCOHOL, AMINE, THIOL), (PHENOL,))),
    Chemistry("epoxy", ((EPOXIDE,), (AMINE_HYDROGEN, THIOL), (ACID_HYDROGEN,), (PHENOL,)), barred=_ANHYDRIDE),
    Chemistry("epoxy", ((ESTERIFIED_EPOXIDE,), (ANHYDRIDE,)), chain_growth=True),
    POLYESTER,
)
FAMILIES = tuple(dict.fromkeys(chemistry.family for chemistry in CHEMISTRIES))
