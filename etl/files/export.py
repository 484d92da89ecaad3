"""Write a table of results as CSV, TSV, Parquet or SDF."""

import csv
import json
import re
from collections.abc import Callable, Iterable, Sequence
from functools import reduce
from itertools import chain
from pathlib import Path

from rdkit import Chem
from rdkit.Chem import rdDepictor

from polyseek.chem.copolymers.composition import as_composition, is_linear
from polyseek.chem.copolymers.joints import facing_forwards
from polyseek.chem.errors import PolyseekError, RowError
from polyseek.chem.graph.mols import to_mol
from polyseek.chem.polymer import Polymer
from polyseek.chem.smiles import parse_polymer
from polyseek.etl.files.grids import looks_like_structure
from polyseek.schema.files import replacing
from polyseek.schema.spool import Spool
from polyseek.schema.store import Row

_FORMULA = re.compile(r"\s*[-=+@]|[\t\r]")


def export(rows: Iterable[Row], columns: Sequence[str], path: Path) -> None:
    """The path's ending picks the format. A row may lack a column. The rows are read more than once."""
    with replacing(path) as scratch:
        _WRITERS[path.suffix.lower()](rows, columns, scratch)


def export_rows(rows: Iterable[Row], path: Path, first_columns: Sequence[str] = ()) -> None:
    """The same with every column that any row has. The rows are read once."""
    with Spool(rows) as kept:
        export(kept, list(dict.fromkeys(chain(first_columns, chain.from_iterable(kept)))), path)


def _text(value: object) -> str:
    if isinstance(value, list | dict):
        return json.dumps(value, ensure_ascii=False, default=str)
    return "" if value is None else str(value)


def _write_delimited(separator: str) -> Callable[[Iterable[Row], Sequence[str], Path], None]:
    def guarded(value: object) -> str:
        """A leading quote stops a spreadsheet from running text as a formula."""
        return f"'{value}" if isinstance(value, str) and _FORMULA.match(value) else _text(value)

    def write(rows: Iterable[Row], columns: Sequence[str], path: Path) -> None:
        with path.open("w", encoding="utf-8", newline="") as file:
            writer = csv.writer(file, delimiter=separator)
            writer.writerow(map(guarded, columns))
            writer.writerows([guarded(row.get(column)) for column in columns] for row in rows)

    return write


def _write_parquet(rows: Iterable[Row], columns: Sequence[str], path: Path) -> None:
    import pyarrow.parquet  # Slow to import and seldom needed.

    def array(values: list[object]) -> object:
        try:
            return pyarrow.array(values)
        except (OverflowError, pyarrow.ArrowException):  # Parquet has no type for a count past 64 bits.
            return pyarrow.array([None if value is None else _text(value) for value in values])

    pyarrow.parquet.write_table(pyarrow.table({c: array([row.get(c) for row in rows]) for c in columns}), path)


def _write_sdf(rows: Iterable[Row], columns: Sequence[str], path: Path) -> None:
    holding = [column for column in columns if any(looks_like_structure(_text(row.get(column))) for row in rows)]
    if not holding and any(True for _ in rows):
        raise PolyseekError("SDF needs a column of PSMILES, and this result has none.")
    structure = "psmiles" if "psmiles" in holding else next(iter(holding), "")

    def line(value: object) -> str:
        return re.sub(r"^(?=\$\$\$\$|>|M  END)", " ", " ".join(_text(value).split()))

    with path.open("w", encoding="utf-8") as file:
        for row in rows:
            try:
                mol = _drawing(parse_polymer(_text(row.get(structure))))
            except RowError:
                mol = Chem.Mol()
            rdDepictor.Compute2DCoords(mol)
            mol.SetProp("_Name", line(row.get("name") or row.get("id") or row.get("polymer_id")))
            file.write(Chem.MolToMolBlock(mol))
            file.writelines(f">  <{line(column)}>\n{text}\n\n" for column in columns if (text := line(row.get(column))))
            file.write("$$$$\n")


def _drawing(polymer: Polymer) -> Chem.Mol:
    """A copolymer's units are joined in a row, each in brackets with its mole fraction."""
    if not is_linear(polymer):
        return reduce(Chem.CombineMols, polymer.pieces())
    composition, mol, tail = as_composition(polymer), Chem.RWMol(), None
    spans, joints = [], []
    for component in composition.components:
        unit, ions = facing_forwards(component.unit), component.ions
        start = mol.GetNumAtoms()
        mol.InsertMol(to_mol(unit))
        if tail is not None:
            joints.append((tail, (start + unit.connecting_bond.first, start + len(unit.atoms))))
        tail = start + unit.connecting_bond.second, start + len(unit.atoms) + 1
        for ion in ions:
            mol.InsertMol(Chem.MolFromSmiles(ion))
        spans.append(range(start, mol.GetNumAtoms()))
    for (first, _), (second, _) in joints:
        mol.AddBond(first, second, Chem.BondType.SINGLE)
    stars = {star for joint in joints for _, star in joint}
    kept = [atom for atom in range(mol.GetNumAtoms()) if atom not in stars]
    for star in sorted(stars, reverse=True):
        mol.RemoveAtom(star)
    for span, fraction in zip(spans, composition.fractions, strict=True) if joints else ():
        group = Chem.CreateMolSubstanceGroup(mol, "COP")
        group.SetProp("SUBTYPE", composition.sequence[:3].upper())
        group.SetProp("LABEL", f"{fraction:.9f}".rstrip("0"))
        group.SetAtoms([p for p, atom in enumerate(kept) if atom in span and mol.GetAtomWithIdx(p).GetAtomicNum()])
    return mol


_WRITERS = {
    ".csv": _write_delimited(","),
    ".tsv": _write_delimited("\t"),
    ".parquet": _write_parquet,
    ".sdf": _write_sdf,
}
