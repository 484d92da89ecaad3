"""A monomer that is weighed out as a salt, in the form in which it reacts."""

from functools import lru_cache

from rdkit import Chem

from polyseek.chem.reactions.rewriting import pattern
from polyseek.chem.salts import as_ions, with_bound_metal

# An ammonium, and the anion of an alcohol, a phenol, a thiol or a carboxylic acid.
_TAKES_OR_GIVES_A_PROTON = "[$([NX4+;!H0]),$([O-,S-;X1]-[#6,SX1,SX2]),$([S-2])]"
_STAYS_AN_ION = "[$([N+;H0;!$(N[O-])]),$([n+;H0;!$(n[O-])]),$([O-][S,P]=O)]"
_STRONG_ACID = "[$([SX4](=O)(=O)[OH,O-]),$(C(F)(F)(F)C(=O)[OH,O-])]"


@lru_cache(maxsize=1 << 12)
def reacting_form(monomer: str) -> str:
    """A hydrochloride as its amine, a phenoxide as its phenol, and a sulfonate with its metal bound.

    >>> reacting_form("Cl.Cl.NCCN"), reacting_form("[Na+].[Na+].[O-]c1ccc([O-])cc1")
    ('NCCN', 'Oc1ccc(O)cc1')
    """
    mol = as_ions(Chem.MolFromSmiles(monomer))
    parts = sorted(Chem.GetMolFrags(mol, asMols=True), key=_weight_as_monomer, reverse=True)
    main, *others = parts
    if not others:
        return monomer
    if main.HasSubstructMatch(pattern(_STAYS_AN_ION)):
        return with_bound_metal(monomer)
    if any(_weight_as_monomer(other)[0] for other in others):
        return monomer
    for (index,) in main.GetSubstructMatches(pattern(_TAKES_OR_GIVES_A_PROTON)):
        atom = main.GetAtomWithIdx(index)
        atom.SetNumExplicitHs(atom.GetTotalNumHs() - atom.GetFormalCharge())
        atom.SetNoImplicit(True)
        atom.SetFormalCharge(0)
    return str(Chem.CanonSmiles(Chem.MolToSmiles(main)))


def _weight_as_monomer(part: Chem.Mol) -> tuple[bool, int]:
    """First what is organic, and no mere acid or its anion, such as a tosylate. Then nitrogen and sulfur."""
    is_a_mere_acid = part.HasSubstructMatch(pattern(_STRONG_ACID)) and part.GetNumAtoms() <= 11
    is_organic = part.HasSubstructMatch(pattern("[#6]")) and not is_a_mere_acid
    return is_organic, len(part.GetSubstructMatches(pattern("[#7,SX0,SX1]")))
