"""Reagents that are acutely hazardous, or known to cause cancer. Model-compiled, and not complete."""

from polyseek.chem.recipes.groups import FunctionalGroup

_AMINO = "[NH2+0,NH3+]"  # The hydrochloride is as dangerous as the free amine.
AROMATIC_AMINE_HAZARD = "aromatic amines are toxic, also through the skin, and several are carcinogens."

# The reagent, its SMARTS, and the danger. A monomer takes the first row that fits.
HAZARDS = [
    ("phosgene", "ClC(=O)Cl", "is a gas that is fatal if inhaled"),
    ("triphosgene", "O=C(OC(Cl)(Cl)Cl)O", "releases phosgene, and is fatal if inhaled"),
    ("thiophosgene", "ClC(=S)Cl", "is toxic if inhaled"),
    ("carbon monoxide", "[C-;X1]#[O+]", "is a toxic, flammable gas without smell"),
    ("an isocyanate", "[N+0]=C=O", "is toxic if inhaled, and causes asthma"),
    ("a chloromethyl ether", "[Cl,Br][CH2]O[CX4]", "is a potent carcinogen"),
    (
        "a mustard",
        "[Cl,Br][CH2][CH2][SX2,$([NX3;!$(N*=O)]),$([NX4;!H0])]",
        "blisters the skin, and may be a controlled substance",
    ),
    (
        "a phosphonic or phosphoric dichloride",
        "ClP(=[O,S])Cl",
        "is corrosive and toxic if inhaled; some are controlled substances",
    ),
    ("ethylene oxide", "[CH2]1O[CH2]1", "is a toxic, explosive gas and a carcinogen"),
    ("an epihalohydrin", "[Cl,Br][CH2]C1OC1", "is toxic and a carcinogen"),
    ("propylene oxide", "[CH3][CH]1O[CH2]1", "is extremely flammable and a carcinogen"),
    ("a glycidyl ester", "C(=O)O[CH2][CH]1O[CH2]1", "is toxic through the skin, and a carcinogen"),
    ("an aziridine or a small episulfide", "[$(C1NC1),$([CH2]1S[CH2]1),$([CH3]C1SC1)]", "is toxic if inhaled"),
    ("β-propiolactone", "O=C1[CH2][CH2]O1", "is fatal if inhaled, and a carcinogen"),
    ("formaldehyde", "[CH2]=O", "is toxic and a carcinogen"),
    ("acrolein or a small vinyl ketone", "[CH2]=C[$([CH]=O),$(C(=O)[CH3]),$(C(=O)[CH2][CH3])]", "is fatal if inhaled"),
    ("acrylonitrile or its like", "[CH2]=[C;H1,$(C[CH3,Cl])]C#N", "is toxic if inhaled or through the skin"),
    ("acrylamide", "[CH2]=[CH]C(=O)[NH2]", "is a nerve poison and a carcinogen"),
    (
        "a vinyl halide",
        "[CH2]=[C;H1,$(C(Cl)Cl)][F,Cl,Br]",
        "is extremely flammable, and a known or suspected carcinogen",
    ),
    ("butadiene or chloroprene", "[CH2]=[CH][C;H1,$(CCl)]=[CH2]", "is extremely flammable and a carcinogen"),
    ("tetrafluoroethylene or its like", "FC(F)=C(F)[F,Cl]", "is a gas that can explode under pressure"),
    ("perfluoroisobutene", "FC(F)=C(C(F)(F)F)C(F)(F)F", "is fatal if inhaled"),
    ("acetylene", "[CH]#[CH]", "can explode under pressure"),
    ("butadiyne", "[CH]#CC#[CH]", "is a gas that explodes when it is condensed"),
    ("a vinyl sulfone", "[CH2]=[CH]S(=O)(=O)C", "is fatal through the skin"),
    ("benzidine or a close relative", f"{_AMINO}c1c[cH]c([cH]c1)-c1[cH]cc({_AMINO})c[cH]1", "causes bladder cancer"),
    (
        "4,4'-methylenedianiline or a close relative",
        f"{_AMINO}c1[cH][cH]c([cH]c1)[CH2]c1[cH][cH]c({_AMINO})c[cH]1",
        "harms the liver, and is a carcinogen",
    ),
    ("an organic azide", "[#6]N=[N+]=[N-]", "can explode"),
    ("a polynitro compound", "[N+](=O)([O-])c:c:c[N+](=O)[O-]", "is toxic, and can explode"),
    ("a benzyl halide or 1,2-dihaloethane", "[Cl,Br][CH2][c,$([CH2][Cl,Br])]", "is a toxic alkylating agent"),
    ("a chlorosilane", "[Si]Cl", "reacts violently with water, and gives off HCl"),
    ("sodium sulfide", "[S-2]", "gives off hydrogen sulfide with acid"),
    ("sodium", "[Na+0;X0]", "catches fire with water"),
]


def hazard_of(monomer: str) -> str | None:
    """The danger, if the monomer is on the list. That it is not says nothing of its safety."""
    for reagent, smarts, danger in HAZARDS:
        if FunctionalGroup(reagent, smarts).is_in(monomer):
            return f"{reagent} {danger}."
    return None
