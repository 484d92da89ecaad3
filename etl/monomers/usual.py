"""The monomers from which resins and networks are designed when no stock is named. Model-compiled."""

from functools import cache

from polyseek.etl.monomers.names import find_monomer

# Each is a name of our own tables, or an oligomer.
_USUAL = """
    DGEBA; DGEBF; RDGE; TGDDM; TGAP; ECC; BDDGE; HDDGE; NPGDGE; PGE; BGE;
    DETA; TETA; AEP; IPDA; PACM; MXDA; Jeffamine D-230; Jeffamine D-400; Jeffamine T-403; DDM; DDS; 3,3'-DDS; DETDA;
    HHPA; MHHPA; MTHPA; NMA; phthalic anhydride; trimellitic anhydride; bisphenol A;
    terephthalic acid; isophthalic acid; CHDA; succinic acid; adipic acid; sebacic acid;
    ethylene glycol; 1,2-propanediol; diethylene glycol; BDO; HDO; NPG; CHDM; trimethylolpropane; glycerol;
    PTMEG 650; PTMEG 1000; PTMEG 2000; PPG 1000; PPG 2000; PCL diol 1000; PCL diol 2000; PCL triol 900; PPG triol 700;
    MDI; TDI; HDI; IPDI; H12MDI; HDI trimer;
    HDDA; TPGDA; TMPTA; EGDMA; TEGDMA; Bis-GMA; UDMA; PEGDA 250; PEGDA 575;
    butyl acrylate; 2-ethylhexyl acrylate; isodecyl acrylate; isobornyl acrylate; isobornyl methacrylate; HEMA;
    PETMP; TMPMP; EDDT; TAIC; TAC; TEGDVE
"""


@cache
def usual_names() -> dict[str, str]:
    """Return the name that formulators use for each, by its canonical SMILES."""
    return {find_monomer(name): name for name in map(str.strip, _USUAL.split(";"))}
