"""The monomers that are well known for ladders. Model-compiled."""

from functools import cache

from polyseek.etl.monomers.names import meanings_of_abbreviation

_WELL_KNOWN = "TTSBI THSBF THEA BDHPF THBN TFTPN TFPN TFPCN 2,6-DAT DAEA DASBI o-tolidine BAMF methylal"


@cache
def well_known_monomers() -> dict[str, str]:
    """The name of each, by its SMILES."""
    return {found.smiles: found.name for short in _WELL_KNOWN.split() for found in meanings_of_abbreviation(short)[:1]}
