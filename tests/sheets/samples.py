# ruff: noqa: E501  (A polymer is one line.)
"""Known samples, and the words that labs use for them. Nothing here is taken from polyseek. Model-compiled."""

from dataclasses import dataclass, field
from typing import NamedTuple


class Known(NamedTuple):
    """A homopolymer. `tg` is in K."""

    unit: str
    names: tuple[str, ...]
    monomers: tuple[str, ...]
    tg: float
    density: float


def _known(lines):
    rows = (line.strip().split(" ; ") for line in lines.strip().splitlines())
    return [Known(u, tuple(n.split("|")), tuple(m.split("|")), float(tg), float(d)) for u, n, m, tg, d in rows]


VINYLS = _known("""
    *CC(*)c1ccccc1 ; polystyrene|PS|Poly(styrene)|Polystyrene (PS)|PS - polystyrene ; styrene ; 373 ; 1.05
    *CC(*)(C)C(=O)OC ; poly(methyl methacrylate)|PMMA|polymethyl methacrylate|PMMA / Plexiglas ; methyl methacrylate ; 378 ; 1.19
    *CC(*)Cl ; poly(vinyl chloride)|PVC|Polyvinyl chloride|polyvinylchloride (PVC) ; vinyl chloride ; 354 ; 1.39
    *CC(*)C#N ; polyacrylonitrile|Poly(acrylonitrile)|POLYACRYLONITRILE ; acrylonitrile ; 370 ; 1.18
    *CC(*)OC(C)=O ; poly(vinyl acetate)|PVAc|polyvinyl acetate ; vinyl acetate ; 305 ; 1.19
    *CC(*)C(=O)OCCCC ; poly(butyl acrylate)|poly(n-butyl acrylate)|PnBA ; butyl acrylate ; 219 ; 1.08
    *CC(*)C ; polypropylene|PP|Polypropene ; propylene ; 263 ; 0.9
    *CC(*)(C)C(=O)OCC ; poly(ethyl methacrylate)|Poly(ethyl methacrylate) (PEMA) ; ethyl methacrylate ; 338 ; 1.12
""")
POLYESTERS = _known("""
    *OCCOC(=O)c1ccc(cc1)C(*)=O ; poly(ethylene terephthalate)|PET|polyethylene terephthalate ; terephthalic acid|ethylene glycol ; 348 ; 1.34
    *OCCCCOC(=O)c1ccc(cc1)C(*)=O ; poly(butylene terephthalate)|PBT ; terephthalic acid|1,4-butanediol ; 318 ; 1.3
    *OCCCCOC(=O)CCC(*)=O ; poly(butylene succinate)|polybutylene succinate ; succinic acid|1,4-butanediol ; 240 ; 1.26
    *OCCCCOC(=O)CCCCC(*)=O ; poly(butylene adipate)|Poly(1,4-butylene adipate) ; adipic acid|1,4-butanediol ; 210 ; 1.1
    *OCCOC(=O)CCCCC(*)=O ; poly(ethylene adipate)|polyethylene adipate ; adipic acid|ethylene glycol ; 223 ; 1.18
    *OCCOC(=O)CCC(*)=O ; poly(ethylene succinate) ; succinic acid|ethylene glycol ; 262 ; 1.3
""")
OTHERS = _known("""
    *NCCCCCC(*)=O ; nylon 6|PA6|Polyamide 6 (nylon 6; PA6)|Nylon-6 ; caprolactam ; 323 ; 1.13
    *OCCCCCC(*)=O ; polycaprolactone|PCL|poly(ε-caprolactone) ; caprolactone ; 213 ; 1.14
    *OC(C)C(*)=O ; polylactide|PLA|poly(lactic acid) ; lactide ; 330 ; 1.25
    *CCO* ; poly(ethylene oxide)|PEO ; ethylene oxide ; 206 ; 1.13
""")
SHORT = {
    "styrene": "St",
    "methyl methacrylate": "MMA",
    "vinyl acetate": "VAc",
    "butyl acrylate": "nBA",
    "terephthalic acid": "TPA",
    "ethylene glycol": "EG",
    "1,4-butanediol": "BDO",
}


@dataclass
class Sample:
    """`parts` has its homopolymers' mole fractions. A `foreign` one is no polymer that may be stored."""

    parts: dict[Known, float]
    values: dict[str, float] = field(default_factory=dict)
    loading: float = 0
    is_treated: bool = False
    foreign: str | None = None

    @property
    def main(self):
        return next(iter(self.parts))


def listed(text):
    return [entry.strip() for entry in text.replace("\n", "|").split("|") if entry.strip()]


FILLERS = listed("""talc|glass fibre|Glass fiber|CaCO3|carbon black|silica|MWCNT|wollastonite|Cloisite 30B|basalt fibre
    hemp|fly ash|Aerosil 200|graphene oxide|bamboo flour|TiO2|rice husk|POSS|Laponite|chitin whiskers
    flax|biochar|Dellite 72T|eggshell|ZIF-8|aramid pulp|boehmite|Ti3C2""")
AGENTS = listed("""DOP|triethyl citrate|ATBC|dibutyl sebacate|glycerol|Irganox 1010|Tinuvin 770|Millad 3988|limonene
    sodium benzoate|Joncryl 4368|erucamide|cardanol|zinc stearate|curcumin|Hexamoll DINCH|sorbitol|LiTFSI
    thymol|Chimassorb 944|lauryl gallate|urea|PEG 400|beeswax""")
OF_FILLERS = listed("""Filler|filler type|Reinforcement|Nanofiller|Füllstoff|Fibre|Particles|Inorganic phase|Mineral
    Loaded with|Extender pigment|Charge|Nanoparticle|Second ingredient|Inclusion|Solid|Carga|Compounded with""")
OF_AGENTS = listed("""Plasticizer|Plasticiser|Additive|Stabilizer|Nucleating agent|Weichmacher|Softener|Modifier|Dopant
    Processing aid|Adjuvant|Co-formulant|Added|Active|Slip agent|Guest|Excipient|Antistat|Plastifiant""")
CHANGES = listed("""sulfonated|Sulphonated|hydrogenated|chlorinated|brominated|epoxidised|maleated|MAH-grafted|nitrated
    partly hydrolysed|acetylated|quaternized|PEGylated|aminolysed|chloromethylated|phosphorylated|silanized|ozonolysed
    crosslinked|cross-linked (DCP)|peroxide cured|vulcanised|azidated|dehydrochlorinated|saponified|amine-functional
    sulfonation, 2 h|g-MA|imidized|carboxylated|fluorinated (F2 gas)|reduced with LiAlH4|deprotected
    tosylated|thiol-ene clicked|borylated|alkali hydrolysis|ring-opened with amine|methanolysed""")
OF_CHANGES = listed("""Treatment|Modification|Post-treatment|Chemistry|Functionalisation|Variant|Derivative|Type|Step 2
    Post-polymerisation reaction|Nachbehandlung|State|Version|Notes|Comment|Description|After-treatment
    Derivatisation|Further steps|Finish""")
DEGREES = listed("""Degree of sulfonation (%)|DS|Sulfonation (mol%)|% hydrolysis|Grafting degree (wt%)|Chlorination level
    Hydrogenation (%)|DoF (%)|Crosslinker (wt%)|DCP (phr)|Epoxidation %|Substitution degree|graft yield (%)|Br (mol%)
    Quaternization|Acetyl content (%)|SO3H (mol%)|Extent of nitration (%)|Azidation (%)|MAH (wt%)
    Degree of functionalisation|Deprotection (%)""")
TREATMENTS = listed("""annealed|quenched|aged 500 h|gamma 25 kGy|drawn 4x|UV 100 h|boiled|recycled 3x|weathered|stretched
    heat-set|tempered|steam sterilised|soaked in water|cold rolled|baked 2 h|frozen|microwaved|ball-milled""")
OF_TREATMENTS = listed(
    "Treatment|Thermal history|History|Conditioning|State|Pretreatment|Ageing|Exposure|Regime|Variant"
)
DOSES = listed("""Dose (kGy)|Annealing time (h)|UV exposure (h)|Draw ratio|Ageing (days)|Extrusion cycles|Days in soil
    Irradiation (Mrad)|Immersion time (d)|Weeks outdoors|Xenon test (h)|Wash cycles|Fluence (ions/cm2)""")
OF_PARTNERS = listed("""Polymer 2|Blended with|Second polymer|Component B|Partner|Minor phase|Dispersed phase|Mixed with
    Polymer B|Other resin|Blend component|Co-component|plus|Mischungspartner|Alloyed with|Rubber phase|2nd resin|Combined with""")
OF_COMONOMERS = listed(
    "Comonomer|Co-monomer|Co-unit|Second monomer|Monomer 2|comonomer type|Copolymerised with|Minor unit"
)
NOTHING = ["", "", "-", "none", "None", "neat", "n/a"]

# Headers, with the cells that may stand under them.
HARMLESS_TEXT = [
    ("Date|Measured on|date_run|Datum|Received|When", "2021-03-04|2022-11-30|12/05/2020|3.4.2019|5 May 2023|Jan-21"),
    ("Operator|Who|Analyst|Initials|Measured by|Responsible|Person|Tester", "JK|PS|Maria|A. Chen|PC|Tom B.|EG|Li Wei"),
    (
        "Reference|Source|DOI|Lit.|Citation|Taken from|Publication",
        "10.1021/ma00123a|Smith 2004|[12]|Polymer Handbook, 4th ed.|Lee, Sulfonated blends, 2011|own work|datasheet",
    ),
    (
        "Notes|Comment|Remarks|Observations|Bemerkung|Misc|Free text",
        "second heating|broad transition|repeat next week|slightly yellow|not crosslinked|dried overnight|ok||||"
        "5 wt% loss at 350 C|cast from 10 wt% solution|calibrated vs PS|no filler|brittle, hard to cut|ask Maria",
    ),
    ("Method|Technique|Instrument|Measured with|Rig|Machine", "DSC|DMA|TMA|Q2000|Mettler DSC 3|ISO 11357|ASTM D3418"),
    (
        "Supplier|Vendor|Bought from|Maker|Manufacturer|Obtained",
        "Sigma-Aldrich|BASF|Goodfellow|in house|TCI|Alfa Aesar",
    ),
    ("Appearance|Colour|Look|Aspect|Visual", "white|off-white|yellowish|colourless|white powder|pale brown"),
    ("Form|Shape|Specimen geometry|Supplied as|Format", "film|powder|pellets|disc|bar|granules|fibre"),
    ("Location|Storage|Box|Drawer|Freezer|Kept in", "A1|B7|shelf 3|shelf 12|C2|D4"),
    ("Project|Campaign|Work package|Funding|Cost centre|Thesis chapter", "WP2|WP3|Horizon|BioPack|internal|PhD"),
    ("Catalyst|Initiator|Cat.|Catalyst system", "AIBN|BPO|Sn(Oct)2|Ti(OBu)4|Sb2O3|KPS"),
    ("Atmosphere|Purge gas|Gas", "N2|air|argon|nitrogen"),
    ("GPC standard|Calibration|Calibrant|Substrate", "PS|PMMA|polystyrene"),
    ("File|Raw data|Trace|Scan name", "run_001.txt|run_017.txt|dsc/2021/a4.001|x12.csv"),
    ("Status|QC|Checked?|Sign-off|Confidence", "done|pending|approved|to do|final"),
    ("Class|Family|Category|Polymer type", "thermoplastic|commodity|engineering|polyester|vinyl"),
    ("Pan|Crucible|Holder", "Al|Tzero|hermetic|alumina|Pt"),
    ("Bench|Hood|Shift|Team|Logged in|Shipment", "north|south|night|day|blue|red"),
    ("Smell|Feel|Fracture|Handling", "waxy|tacky|crumbly|glassy|faint|sweet"),
    ("Use|Application|End use|Market", "packaging|medical|automotive|textiles"),
]
# Headers, with the range of their numbers and their decimals.
HARMLESS_NUMBERS = [
    ("Yield (%)|Conversion (%)|Isolated yield %|Ausbeute (%)|Recovery (%)", 40, 99, 0),
    (
        "Crystallinity (%)|Xc (%)|Haze (%)|Char yield (wt%)|Water uptake (wt%)|Residue at 600 °C (%)|Transparency (%)",
        1,
        60,
        1,
    ),
    ("Sample mass (mg)|Mass (mg)|Weighed (mg)|Einwaage (mg)|Amount made (g)", 2, 15, 2),
    ("Heating rate (K/min)|Ramp (°C/min)|Scan rate", 10, 10, 0),
    ("Year|Page|Notebook page|Run|Position|Slot|Entry", 1, 90, 0),
    ("Tan delta|Opacity (%)|Weight gain (%)|Izod (kJ/m2)|Vicat (°C)|L*|Roughness (nm)|Zeta (mV)", 1, 80, 1),
    ("Price (EUR/kg)|Cost|Stock (kg)", 1, 80, 2),
    ("MFI (g/10 min)|IV (dL/g)|Shore D|Contact angle (°)|Thickness (mm)|ΔCp (J/g K)|Acid value (mg KOH/g)", 1, 80, 1),
    ("Catalyst (mol%)|Initiator (wt%)|Reaction time (h)|Polymerisation temperature (°C)|[M]/[I]", 1, 60, 0),
]
