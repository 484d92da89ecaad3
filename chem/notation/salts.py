"""Sort the molecules beside a chain into counter-ions and guests, so that each spelling of a salt is one polymer."""

from collections.abc import Sequence

from rdkit import Chem

from polyseek.chem.notation.metals import ALKALI_METALS

_ACID = Chem.MolFromSmarts("[$([F,Cl,Br,I;H1;D0]),$([OH][C,S,P,Cl]=O),$([OH][N+,Cl+3]),$([NH](S(=O)=O)S(=O)=O)]")
_BASES = [
    Chem.MolFromSmarts("[NX3+0;!$(N[C,S,P]=[O,S,N]);!$(Na);!$(N[N,O])]"),
    Chem.MolFromSmarts("[$([nX2+0]),$([NX2+0]=C),$([NX3+0;!$(N[C,S,P]=[O,S])]a)]"),
]
_ANION = Chem.MolFromSmarts("[#7,#8,#16;-1;!$(*~[+])]")


def with_counter_ions(chain: Chem.Mol, others: Sequence[Chem.Mol]) -> tuple[Chem.Mol, tuple[str, ...], bool]:
    """Return the chain, its counter-ions, and whether a neutral molecule was left out.

    An acid beside an amine gives it its proton. An alkali metal is bonded to its anion, as in `C(=O)O[Na]`.
    """
    chain, ions, has_guest = Chem.RWMol(chain), [], False
    for other in map(Chem.RWMol, others):
        if not Chem.GetFormalCharge(other) and not _forms_salt(chain, other):
            has_guest = True
        elif Chem.MolToSmiles(other) == "[H+]" and (anions := _sites(chain, _ANION)):
            _change(chain, anions[0], protons=1)
        else:
            ions.append(str(Chem.CanonSmiles(Chem.MolToSmiles(other))))
    anions = _sites(chain, _ANION)
    metal = ions[0].strip("[+]") if len(set(ions)) == 1 else None
    if metal in ALKALI_METALS and len(anions) == len(ions):
        for anion in anions:
            chain.GetAtomWithIdx(anion).SetFormalCharge(0)
            chain.AddBond(anion, chain.AddAtom(Chem.Atom(metal)), Chem.BondType.SINGLE)
        chain.UpdatePropertyCache()
        ions = []
    return chain, tuple(sorted(ions)), has_guest


def _forms_salt(chain: Chem.RWMol, other: Chem.RWMol) -> bool:
    """Turn a neutral acid, base or alkali metal into an ion, if the chain has the opposite group."""
    first = other.GetAtomWithIdx(0)
    if other.GetNumAtoms() == 1 and first.GetSymbol() in ALKALI_METALS and (acids := _sites(chain, _ACID)):
        _change(chain, acids[0], protons=-1)
        first.SetFormalCharge(1)
        first.SetNumRadicalElectrons(0)
        first.SetNumExplicitHs(0)
        first.SetNoImplicit(True)
        return True
    for acid, base in ((other, chain), (chain, other)):
        acids, bases = _sites(acid, _ACID), [site for pattern in _BASES for site in _sites(base, pattern)]
        if acids and bases:
            _change(acid, acids[0], protons=-1)
            _change(base, bases[0], protons=1)
            return True
    return False


def _sites(mol: Chem.Mol, pattern: Chem.Mol) -> list[int]:
    """The atoms that match, in an order that does not depend on how they were numbered."""
    aromatic = Chem.Mol(mol)
    Chem.SanitizeMol(aromatic, Chem.SANITIZE_PROPERTIES | Chem.SANITIZE_SYMMRINGS | Chem.SANITIZE_SETAROMATICITY)
    ranks = list(Chem.CanonicalRankAtoms(aromatic))
    return sorted((index for (index,) in aromatic.GetSubstructMatches(pattern)), key=ranks.__getitem__)


def _change(mol: Chem.RWMol, index: int, protons: int) -> None:
    atom = mol.GetAtomWithIdx(index)
    atom.SetNumExplicitHs(atom.GetTotalNumHs() + protons)
    atom.SetNoImplicit(True)
    atom.SetFormalCharge(atom.GetFormalCharge() + protons)
    atom.UpdatePropertyCache()
