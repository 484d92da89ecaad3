"""Look up every name with locants that both the `chemicals` package and OPSIN know, and judge each answer.

A lookup must give their common answer, or say that they differ. The judge reads the package's tables and compares
structures by itself. A number as argument takes only every n-th name.
"""

import re
import sys
from collections import Counter, defaultdict
from collections.abc import Callable
from functools import lru_cache

from rdkit import Chem, rdBase

from benchmarks.reference import judged
from polyseek.chem.errors import RowError
from polyseek.etl.monomers.compounds import table_paths
from polyseek.etl.monomers.labels import read_label
from polyseek.etl.monomers.names import DisputedName, find_monomer, meanings_of_abbreviation, settled_monomer
from polyseek.etl.monomers.sameness import parent_compound
from polyseek.etl.names import table
from polyseek.etl.names.opsin import answer_for
from polyseek.etl.names.reading import read_names
from polyseek.etl.names.text import tidy

LOCANT = re.compile(r"\d|[α-ω]|\b(?:[omp]|ortho|meta|para|alpha|beta|sec|tert|n)-")
COMMON, DIFFER, SETTLED = "their common answer", "said to differ", "settled in our tables"
REFUSED, NEEDLESS, SILENT = "refused for another cause", "said to differ, but they agree", "ANOTHER ANSWER, UNSAID"
NO_INHIBITOR = "their common answer, without an inhibitor"
_SMILES, _FIRST_NAME = 4, 7
_SHOWN = 30


def catalogue() -> dict[str, list[str]]:
    """The SMILES of each entry that has a name with locants."""
    entries = defaultdict(list)
    for path in table_paths():
        for line in path.read_text("utf-8").split("\n")[:-1]:
            fields = line.split("\t")
            for name in dict.fromkeys(field.strip().lower() for field in fields[_FIRST_NAME:]):
                if LOCANT.search(name) and re.search("[a-z]{3}", name) and name.isprintable():
                    entries[name].append(fields[_SMILES])
    by_spelling = defaultdict(list)  # The tables have some names both with round and with square brackets.
    for name, structures in entries.items():
        by_spelling[_plain(name)] += structures
    return {name: by_spelling[_plain(name)] for name in entries}


def _plain(name: str) -> str:
    return " ".join(re.sub("[]}]", ")", re.sub("[{[]", "(", name)).replace("`", "'").split())


@lru_cache(maxsize=1 << 10)
def flattened(smiles: str | None) -> str | None:
    """The canonical SMILES without stereochemistry. None if RDKit reads no compound in it."""
    mol = Chem.MolFromSmiles(smiles) if smiles and "*" not in smiles else None
    return mol and Chem.MolToSmiles(mol, isomericSmiles=False)


@lru_cache(maxsize=1 << 10)
def identity(flat: str) -> str:
    """Equal for the tautomers, hydrates, racemates and protonation states of one compound."""
    pieces = [piece for piece in map(Chem.CanonSmiles, flat.split(".")) if piece not in ("O", "[H+]", "[H-]")]
    ions = [piece for piece in pieces if Chem.GetFormalCharge(Chem.MolFromSmiles(piece))]
    whole = ".".join(ions + sorted(set(pieces) - set(ions))) or flat
    return Chem.MolToInchiKey(Chem.MolFromSmiles(whole))[:14] or whole


def is_among(flat: str | None, others: list[str]) -> bool:
    return bool(flat and (flat in others or identity(flat) in map(identity, others)))


def verdict(name: str, common: str | None, look_up: Callable[[str], str]) -> str:
    """`common` is the SMILES that both give, if there is one."""
    try:
        found = look_up(name)
    except DisputedName:
        return NEEDLESS if common else DIFFER
    except RowError:
        return REFUSED
    if common and is_among(found, [common]):
        return COMMON
    if common and found == parent_compound(common):
        return NO_INHIBITOR
    return SETTLED if _is_ours(name) else SILENT


def verdict_on_polymer(name: str) -> str:
    """For a name on which they differ."""
    (reading,) = read_names([f"poly({name})"]).values()
    if isinstance(reading, RowError):
        return DIFFER if "the readings of" in str(reading) else REFUSED
    return SETTLED if _is_ours(name) or table.listed(tidy(f"poly({name})")) else SILENT


def _is_ours(name: str) -> bool:
    return bool(settled_monomer(name) or meanings_of_abbreviation(name))


def _as_a_cell(name: str) -> str:
    return read_label(name, {}).meanings[0].smiles


def main(step: int) -> None:
    entries = catalogue()
    verdicts: dict[str, dict[str, str]] = defaultdict(dict)
    for name in list(entries)[::step]:
        systematic = flattened(answer_for(name).smiles)  # OPSIN's guesses count too.
        if not systematic or not (listed := list(filter(None, map(flattened, entries[name])))):
            continue
        common = systematic if is_among(systematic, listed) else None
        verdicts["A monomer in a command"][name] = verdict(name, common, find_monomer)
        verdicts["A cell of a stock list or a monomer column"][name] = verdict(name, common, _as_a_cell)
        if not common:
            verdicts["poly(NAME), where they differ"][name] = verdict_on_polymer(name)
    for way, of_names in verdicts.items():
        counts = Counter(of_names.values())
        judged(way, f"{counts[SILENT]:,} of {len(of_names):,} names get another answer unsaid", not counts[SILENT])
        for outcome, count in counts.most_common():
            print(f"  {count:,} {outcome}")
            if outcome not in (COMMON, DIFFER):
                for name in [name for name, found in of_names.items() if found == outcome][:_SHOWN]:
                    print(f"      {name}")


if __name__ == "__main__":
    with rdBase.BlockLogs():
        main(int(sys.argv[1]) if sys.argv[1:] else 1)
