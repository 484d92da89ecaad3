"""The monomers that random shelves are drawn from. Model-compiled.

Forms of one building block are joined by `=`. A theme puts acids beside their esters, rings beside their open forms,
and unsymmetrical monomers beside each other.
"""

from rdkit import Chem

TEREPHTHALIC = "OC(=O)c1ccc(cc1)C(=O)O = COC(=O)c1ccc(cc1)C(=O)OC = ClC(=O)c1ccc(cc1)C(=O)Cl"
ADIPIC = "OC(=O)CCCCC(=O)O = COC(=O)CCCCC(=O)OC = ClC(=O)CCCCC(=O)Cl"
PHOSGENE = "O=C(Cl)Cl"
CARBONYL_SOURCES = f"{PHOSGENE} = COC(=O)OC = O=C(Oc1ccccc1)Oc1ccccc1"
UNSYMMETRICAL_ACIDS = ["OC(=O)Cc1ccc(cc1)C(=O)O = COC(=O)Cc1ccc(cc1)C(=O)OC", "OC(=O)C(C)CCCC(=O)O"]
UNSYMMETRICAL_DIOLS = ["CC(O)CCCO", "OCCc1ccc(O)cc1"]
DIOLS = ["OCCO", "OCCCCO", "OCC1CCC(CO)CC1", "CC(C)(c1ccc(O)cc1)c1ccc(O)cc1"]
DIAMINES = ["NCCCCCCN", "NCC(C)CCCN", "Nc1cccc(N)c1", "Nc1ccc(CCN)cc1"]

_THEMES = {
    "polyesters": [TEREPHTHALIC, ADIPIC, *UNSYMMETRICAL_ACIDS, *UNSYMMETRICAL_DIOLS, *DIOLS],
    "polyamides": [TEREPHTHALIC, ADIPIC, *UNSYMMETRICAL_ACIDS, *DIAMINES, "Nc1ccc(O)c(CCN)c1"],
    "rings and their open forms": [
        "CC1OC(=O)C(C)OC1=O",
        "CC(O)C(=O)O = CC(O)C(=O)OC",
        "O=C1COC(=O)CO1",
        "OCC(=O)O",
        "O=C1CCCCCO1",
        "OCCCCCC(=O)O",
        "O=C1CCCCCN1",
        "NCCCCCC(=O)O",
        "NCCCCCCCCCCC(=O)O",
    ],
    "cyclic ethers": ["C1CO1", "CC1CO1", "CCC1CO1", "C1CCOC1", "C1COC1", "c1ccc(cc1)C1CO1", "C1COCO1"],
    "vinyls": [
        "C=Cc1ccccc1",
        "C=Cc1ccc(CC)cc1",
        "C=C(C)C(=O)OC",
        "C=CC(=O)OCCCC",
        "C=CC(=O)OCCCCC",
        "C=COC(C)=O",
        "C=Cc1cccs1",
        "C=CC(=O)NC(C)=O",  # Its polymer counts as unstable.
        "C=CC(C)=C",
    ],
    "urethanes and carbonates": [
        "O=C=NCCCCCCN=C=O",
        "Cc1ccc(N=C=O)cc1N=C=O",
        CARBONYL_SOURCES,
        *UNSYMMETRICAL_DIOLS,
        *DIOLS[1:],
        DIAMINES[1],
    ],
    "rings that close": [
        "Nc1ccc(cc1N)-c1ccc(N)c(N)c1",
        "O=C1OC(=O)c2cc3C(=O)OC(=O)c3cc12",
        "O=C1OC(=O)c2cc(Oc3cccc4C(=O)OC(=O)c34)ccc12",
        TEREPHTHALIC,
        UNSYMMETRICAL_ACIDS[0],
        *DIAMINES[1:],
        "c1ccc(Oc2ccccc2)cc1",  # It takes an aromatic diacid only as the chloride.
    ],
}
# Salts for lists of candidates, each with its monomer and its counter-ion.
SALTS = {
    "*CC(*)c1ccc(S(=O)(=O)[O-])cc1.[Na+]": ("C=Cc1ccc(S(=O)(=O)[O-])cc1.[Na+]", "[Na+]"),
    "*CC(*)C(=O)[O-].[K+]": ("C=CC(=O)[O-].[K+]", "[K+]"),
    "*CC(*)c1cccc[n+]1C.[I-]": ("C=Cc1cccc[n+]1C.[I-]", "[I-]"),
    "*CC(*)c1cccc[n+]1C.F[B-](F)(F)F": ("C=Cc1cccc[n+]1C.F[B-](F)(F)F", "F[B-](F)(F)F"),
    "*CC(*)C(=O)OCC[N+](C)(C)C.[Cl-]": ("C=CC(=O)OCC[N+](C)(C)C.[Cl-]", "[Cl-]"),
    "*CC(*)C(=O)OCC[N+](C)(C)C.Cc1ccc(S(=O)(=O)[O-])cc1": (
        "C=CC(=O)OCC[N+](C)(C)C.Cc1ccc(S(=O)(=O)[O-])cc1",
        "Cc1ccc(S(=O)(=O)[O-])cc1",
    ),
}


def _forms(entry):
    return [Chem.CanonSmiles(text) for text in entry.split(" = ")]


THEMES = {name: [form for entry in entries for form in _forms(entry)] for name, entries in _THEMES.items()}
# Each monomer's building block, named by its first form.
BLOCK_OF = {form: _forms(entry)[0] for entries in _THEMES.values() for entry in entries for form in _forms(entry)}
REAGENTS = _forms(CARBONYL_SOURCES)


def random_shelf(rng):
    """Some monomers of one or two themes, and one more of those themes to add to them."""
    themes = rng.sample(sorted(THEMES), rng.choice([1, 1, 2]))
    offered = list(dict.fromkeys(monomer for theme in themes for monomer in THEMES[theme]))
    *shelf, addition = rng.sample(offered, min(rng.randint(5, 9), len(offered)))
    return shelf, addition
