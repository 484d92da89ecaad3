"""Find a compound by name or CAS number in the tables of the `chemicals` package.

That package's own index takes seconds to build, so its tables are searched as they are. They come from PubChem, which
files a polymer's names and numbers under its monomer: 'polystyrene', 'styropor' and 9003-53-6 all lead to styrene.
"""

import re
from functools import cache
from importlib import util
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

CAS_NUMBER = re.compile(r"[1-9][0-9]{1,6}-[0-9]{2}-[0-9]")

_TABLES = [f"chemical identifiers {part}.tsv" for part in ("pubchem small", "example user db", "pubchem large")]
_CAS, _SMILES, _FIRST_NAME = 1, 4, 7
_MAIN_NAMES = 2  # The IUPAC name and the common name come before the synonyms.
_SHORTEST_NAME = 5  # Shorter synonyms are trade names and codes, which often mean something else.
_ODD_FACTOR = np.uint64(0x9E3779B97F4A7C15)  # Any large odd number spreads the bytes over 64 bits.

# The tables write one name with any kind of bracket, prime or dash, and with Greek letters or their names.
_OPEN_AND_CLOSE = bytes.maketrans(b"[]{}", b"()()")
_SIGNS = str.maketrans(
    {"α": "alpha", "β": "beta", "γ": "gamma", "δ": "delta", "ε": "epsilon", "ω": "omega", "″": "''"}
    | dict.fromkeys("’′`", "'")
    | dict.fromkeys("\u2010\u2011\u2012\u2013\u2014\u2015\u2212", "-")
)

_POLYMER_NAME = re.compile(r"\bpoly|polymer|oligomer|\b(nylon|resin|rubber|latex|elastomer)s?(?![a-z])")
# The registry keeps its numbers from 9000-00-0 to 9099-99-9 for macromolecules.
_POLYMER_NUMBER = re.compile(r"90[0-9]{2}-[0-9]{2}-[0-9]")
# Some part of nearly every chemical name, and of few trade names.
_CHEMICAL_STEM = re.compile(
    r"acid|meth[ay]|eth[aeoy]|prop[aeiy]|but[aeiy]|pent[aey]|hex[aey]|hept|oct[aey]|dec[aey]|vinyl|allyl|benz|phen|"
    r"acryl(ate|amide|o)|glycol|lact[aio]|fluor[io]|chlor[io]|brom[io]|amin[eo]|oxy|oxi[dr]|hydr[iox]|aldehyde|"
    r"furan|oxan|sil[ao]|[ae]ne\b|diol|[ai]te\b|ide\b"
)
_METAL_IN_NAME = re.compile(
    r"\b(?:(?:di|tri|tetra)?(?:lithium|sodium|potassium)|c(?:ae|e)sium|magnesium|calcium|strontium|barium|alumini?um|"
    r"(?:titan|zircon|hafn|vanad|chrom|german|yttr|pallad|cer|cadm)ium|lanthanum|manganese|iron|cobalt|nickel|copper|"
    r"zinc|silver|lead|tin|antimony|bismuth|(?:stann|ferr|cupr|mangan|cobalt)(?:ous|ic)|"
    r"(?:ortho)?(?:titan|zircon|alumin|stann)ate|salts?)\b"
)
_NO_METAL = re.compile(r"(?:[^\[]|\[\d*(?:[CNOSPBFIHcnos]|Cl|Br|Si|Se)(?![a-z])[^\]]*\])*")


class Compound(NamedTuple):
    """An entry of the tables. Its `names`, as `table_key` writes them, include further CAS numbers."""

    cas: str
    smiles: str
    names: list[str]

    @property
    def main_names(self) -> list[str]:
        """Its IUPAC name and its common name."""
        return self.names[:_MAIN_NAMES]

    def may_mean_its_salt(self, key: str) -> bool:
        """Whether a name or further number that led here may be that of a metal's salt or alkoxide of this compound."""
        if key == self.cas or has_a_metal(self.smiles) or "." in self.smiles:
            return False
        if CAS_NUMBER.fullmatch(key):
            return "O" in self.smiles and any(map(_METAL_IN_NAME.search, self.names))
        return key not in self.main_names and bool(_METAL_IN_NAME.search(key))

    def may_mean_its_polymer(self, key: str) -> bool:
        """Whether a name or number that led here may be that of a polymer of this compound."""
        if any(map(names_a_polymer, self.main_names)):
            return key == self.cas or not _CHEMICAL_STEM.search(key)
        if key == self.cas or key in self.main_names or _CHEMICAL_STEM.search(key):
            return False
        return any(map(names_a_polymer, self.names))


class _Index(NamedTuple):
    """The sorted fingerprints of all fields of the tables, and where in `lowered` each field starts.

    A dictionary of the million names would take a second to build, and several times the memory.
    """

    text: bytes
    lowered: bytes
    fingerprints: NDArray[np.uint64]
    starts: NDArray[np.int64]


def names_a_polymer(text: str) -> bool:
    """Whether a name or CAS number shows by its form that it is a polymer's.

    >>> [names_a_polymer(text) for text in ("Poly(vinyl chloride)", "9002-86-2", "vinyl chloride")]
    [True, True, False]
    """
    # "Stabilised against polymerisation" and "polymer grade" are said of monomers.
    text = re.sub(r"polymeri[sz]ation|polymer[ -]grade|for polymers?", "", text.lower())
    return bool(_POLYMER_NAME.search(text) or _POLYMER_NUMBER.fullmatch(text))


def has_a_metal(smiles: str) -> bool:
    """Whether a structure has any element but those of organic compounds, silicon and selenium."""
    return not _NO_METAL.fullmatch(smiles)


def table_key(name: str) -> str:
    """A name as the tables are searched for it.

    >>> table_key("α,4′-Dimethylbenzo[b]furan")
    "alpha,4'-dimethylbenzo(b)furan"
    """
    return name.lower().translate(_SIGNS).encode(errors="replace").translate(_OPEN_AND_CLOSE).decode()


def compounds_called(name: str) -> list[Compound]:
    """The entries that have a name or a CAS number, those whose main one it is first.

    The tables file a salt under its acid, and titanium butoxide under butanol. Such an entry is left out.
    """
    key = table_key(name)
    if len(key) < _SHORTEST_NAME:
        return []
    index, wanted = _index(), key.encode(errors="replace")
    (fingerprint,) = _fingerprints(wanted, np.array([0]), np.array([len(wanted)]))
    first, last = index.fingerprints.searchsorted(fingerprint), index.fingerprints.searchsorted(fingerprint, "right")
    fields = [start for start in index.starts[first:last].tolist() if index.lowered.startswith(wanted, start)]
    lines = sorted({index.text.rfind(b"\n", 0, start) + 1 for start in fields})
    entries = [_entry_at(index.text, start) for start in lines]
    found = [entry for entry in entries if key in (entry.cas, *entry.names) and not entry.may_mean_its_salt(key)]
    return sorted(found, key=lambda entry: (key != entry.cas, key not in entry.main_names))


@cache
def table_paths() -> list[Path]:
    """The tables' files. The package is not imported, which would be slow."""
    package = util.find_spec("chemicals")
    assert package and package.origin
    return [Path(package.origin).parent / "Identifiers" / name for name in _TABLES]


def _entry_at(text: bytes, start: int) -> Compound:
    fields = text[start : text.index(b"\n", start)].decode(errors="replace").split("\t", _FIRST_NAME)
    names = table_key(fields[_FIRST_NAME]).split("\t")
    return Compound(fields[_CAS], fields[_SMILES], [name.strip() for name in names])


@cache
def _index() -> _Index:
    lines = [line for path in table_paths() for line in path.read_bytes().rstrip().split(b"\n")]
    text = b"\n".join([*map(_plainly_written, lines), b""])
    lowered = text.lower().translate(_OPEN_AND_CLOSE)
    ends = np.flatnonzero(np.frombuffer(lowered, np.uint8) <= ord("\n"))  # Tabs and line ends
    starts = np.concatenate([[0], ends[:-1] + 1])
    fingerprints = _fingerprints(lowered, starts, ends)
    order = np.argsort(fingerprints)
    return _Index(text, lowered, fingerprints[order], starts[order])


def _plainly_written(line: bytes) -> bytes:
    """Few lines need a change, and looking is several times faster than replacing."""
    if line.isascii() and b"  " not in line and b"`" not in line:
        return line
    line = re.sub(rb"[\x80-\xff]+", lambda signs: table_key(signs[0].decode(errors="replace")).encode(), line)
    return line.replace(b"   ", b" ").replace(b"  ", b" ").replace(b"`", b"'")


def _fingerprints(text: bytes, starts: NDArray[np.int64], ends: NDArray[np.int64]) -> NDArray[np.uint64]:
    """A number for each span of the text, from its length and its first, middle and last four bytes."""
    words = np.ndarray((len(text) - 3,), np.uint32, text, strides=(1,))
    fingerprints = (ends - starts).astype(np.uint64)
    for places in (starts, (starts + ends) // 2 - 2, ends - 4):
        fingerprints = fingerprints * _ODD_FACTOR + words[places.clip(0, len(words) - 1)]
    return fingerprints
