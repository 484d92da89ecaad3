"""Put right the published files that cannot be ingested as they are."""

import csv
import io
from collections import defaultdict

from polyseek.etl.files.readers import File


def unscaled(offset: float, factor: float, file: File) -> File:
    """Put values that were published between 0 and 1 back on their scale."""
    header, *lines = file.data.decode().split()
    rows = [
        f"{name},{offset + factor * float(value):.6g}" for name, _, value in (line.rpartition(",") for line in lines)
    ]
    return File(file.name, "\n".join([header, *rows]).encode())


def thinned_conductivities(file: File) -> File:
    """Keep the coldest, the middle and the hottest point of each sample, and give the columns their units.

    The table has curves of up to a hundred points, which take long to learn and tell little more. The other rows are
    left empty, so that every row keeps its number.
    """
    _, *rows = csv.reader(io.StringIO(file.data.decode()))
    curves = defaultdict(list)
    for number, (polymer, _, mass, salt, molality, temperature) in enumerate(rows):
        curves[polymer, mass, salt, molality].append((float(temperature), number))
    kept: set[int] = set()
    for curve in map(sorted, curves.values()):
        kept.update(number for _, number in (curve[0], curve[len(curve) // 2], curve[-1]))
    text = io.StringIO()
    sheet = csv.writer(text)
    sheet.writerow(["smiles", "log conductivity (S/cm)", "Mw (g/mol)", "salt smiles", "molality (mol/kg)", "T (°C)"])
    sheet.writerows(row if number in kept else [] for number, row in enumerate(rows))
    return File(file.name, text.getvalue().encode())
