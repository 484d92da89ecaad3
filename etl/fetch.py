"""Download the public data sets from pinned commits, check their hashes, and ingest them."""

import hashlib
import io
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

import httpx

from polyseek.chem.errors import PolyseekError
from polyseek.etl.files.readers import File
from polyseek.etl.files.text import MAX_FILE_BYTES, check_archive, read_bytes
from polyseek.etl.ingestion.ingest import ingest_files
from polyseek.etl.monomers.stocks import store_stock
from polyseek.schema import progress
from polyseek.schema.files import replacing
from polyseek.schema.records import IngestResult
from polyseek.schema.requests import IngestRequest, StockRequest
from polyseek.schema.store import Store

UPSTREAM = "https://raw.githubusercontent.com"


class Part(NamedTuple):
    """One table of a data set: its file, any values file, and the options that read it."""

    file: str
    options: dict[str, Any]
    values: str | None = None
    # Values published between 0 and 1 are put back on their scale: offset + factor * value.
    unscale: tuple[float, float] | None = None


@dataclass(frozen=True)
class DataSet:
    """`hashes` maps each upstream path to its SHA-256. A part may name a file inside one of the archives."""

    repository: str
    commit: str
    credit: str
    hashes: dict[str, str]
    parts: list[Part]
    is_stock: bool = False


def _options(structure: str, **columns: tuple[str, str | None]) -> dict[str, Any]:
    units = {name: unit for name, (_, unit) in columns.items() if unit}
    return {
        "structure": structure,
        "properties": {name: column for name, (column, _) in columns.items()},
        "units": units,
    }


def _paper_part(table: str, name: str, unit: str | None) -> Part:
    stem = f"{table}/MILP_result/{name}/{name}"
    options = {"properties": {name: name}, "units": {name: unit} if unit else {}}
    return Part(f"{stem}.sdf", options | ({"conditions": {"V": "V"}} if name == "Perm" else {}), f"{stem}_values.txt")


_PAPER = "Polymer/instances_for_paper"
_SIMPOLY = "src/simpoly/poly_arena/experiment/resources/data.csv"
_SMIPOLY = "sample_data/202207_smip_monset.csv"
CATALOGUE = {
    "paper": DataSet(
        "ku-dml/mol-infer",
        "df19a73032770589ba3929b9fc57c5faf7f1b00a",
        "Data of arXiv 2109.02628, from mol-infer by the Discrete Mathematics Lab, Kyoto University (MIT licence). "
        "The measurements are from Bicerano, Prediction of Polymer Properties.",
        {
            f"{_PAPER}/table2.zip": "6aa353d35b66e8cceda3401ccbd745791d0167c97568921ec6ca591001cd6443",
            f"{_PAPER}/table3.zip": "8e81df47656c08936db2fa488ba963e5b4f6736e97900f6b5f2ef1dc5351b735",
            f"{_PAPER}/original_dataset/DeC_L4.sdf": "3c280546ef09b6ea14dd773574f0db75869d08f5d95bc4045dc5f8b42dbdc718",
            f"{_PAPER}/original_dataset/DeC_L4_norm_values.txt": (
                "d66f6f07335aae9049f00e61f80b7dec988270bc24354efa0d3b35e921959b6c"
            ),
        },
        [
            _paper_part("table2", "AmpD", "g/cm3"),
            _paper_part("table2", "HcLiq", "J/(mol K)"),
            _paper_part("table2", "Perm", None),
            _paper_part("table2", "RefIdx", None),
            _paper_part("table2", "Tg", "K"),
            _paper_part("table3", "HcSol", "J/(mol K)"),
            _paper_part("table3", "MolV", "cm3/mol"),
            Part("DeC_L4.sdf", {"properties": {"DeC": "DeC"}}, "DeC_L4_norm_values.txt", unscale=(2.1, 1.9)),
        ],
    ),
    "simpoly": DataSet(
        "microsoft/simpoly",
        "da100ad32d971214cf9343d9d853e8ce61604dc0",
        "Measured data from SimPoly (arXiv 2510.13696), by Microsoft Corporation (MIT licence).",
        {_SIMPOLY: "a6ac40dbf07213227cea242d112b56dfa0f4158f0b9ebbf667baa446fdfbf621"},
        [Part(_SIMPOLY, _options("smiles", density=("density", "g/cm3"), Tg=("tg", "K")))],
    ),
    "radonpy": DataSet(
        "RadonPy/RadonPy",
        "648c9a492808339c9bb7ad2c1137e5a7b07614ca",
        "PI1070 by the RadonPy developers (BSD 3-Clause licence). The values are simulated, not measured, "
        "so their properties end in _md.",
        {"data/PI1070.csv": "4ee41d526db3d03eb5b83010672b4e63a4d51a114871a2187ca7fd57d30556a4"},
        [
            Part(
                "data/PI1070.csv",
                _options(
                    "smiles",
                    density_md=("density", "g/cm3"),
                    refractive_index_md=("refractive_index", None),
                    thermal_conductivity_md=("thermal_conductivity", "W/(m K)"),
                ),
            )
        ],
    ),
    "polymetrix": DataSet(
        "lamalab-org/PolyMetriX",
        "e66133889bf2b0301ba7e159460c3fdd0f140c4b",
        "Measured glass transitions curated for PolyMetriX by LamaLab (MIT licence).",
        {"data/Polymer_Tg.csv": "391e97658081fa264f039263203b8711a1608ddcb4fe194cf1efb5d9b7cce28d"},
        [Part("data/Polymer_Tg.csv", _options("PSMILES", Tg=("Exp_Tg(K)", "K")))],
    ),
    "smipoly": DataSet(
        "PEJpOhno/SMiPoly",
        "98dc07569b5882b770af3342cc3b20b5e0b56ac9",
        "The monomer list of SMiPoly, by its authors (BSD 3-Clause licence).",
        {_SMIPOLY: "1e70860b89b492eb0e3272615dd7220b35719c6c770e1299269aeb359be59713"},
        [Part(_SMIPOLY, {})],
        is_stock=True,
    ),
}


def fetch(store: Store, name: str, mirror: str | None = None) -> IngestResult:
    """`mirror` is a URL or a folder below which the files have their upstream paths."""
    if name not in CATALOGUE:
        raise PolyseekError(f"'{name}' is not a known data set. Choose from {', '.join(CATALOGUE)}.")
    data_set = CATALOGUE[name]
    downloads = {path: _obtain(store.root / "downloads" / name, data_set, path, mirror) for path in data_set.hashes}
    credit = f"{data_set.credit} Source: github.com/{data_set.repository}."
    if data_set.is_stock:
        file = _find(downloads, data_set.parts[0].file)
        return store_stock(store, file, f"fetch:{name}/{file.name}", StockRequest(file=file.name, stock=name), credit)
    results = []
    for part in data_set.parts:
        values = _find(downloads, part.values) if part.values else None
        if values and part.unscale:
            values = _unscaled(values, *part.unscale)
        file = _find(downloads, part.file)
        request = IngestRequest(file=file.name, values=part.values, **part.options)
        results.append(ingest_files(store, [file], f"fetch:{name}/{file.name}", request, credit, values))
    return IngestResult.combined(name, results)


def _obtain(cache: Path, data_set: DataSet, path: str, mirror: str | None) -> bytes:
    target, expected = cache / PurePosixPath(path).name, data_set.hashes[path]
    if target.exists() and hashlib.sha256(data := read_bytes(target)).hexdigest() == expected:
        return data
    upstream = f"{UPSTREAM}/{data_set.repository}/{data_set.commit}/{path}"
    address = f"{mirror.rstrip('/')}/{path}" if mirror else upstream
    try:
        with progress.stage(f"Fetching {target.name}"):
            remote = address.startswith(("http://", "https://"))
            data = (
                b"".join(_download(address))
                if remote
                else read_bytes(Path(address.removeprefix("file://")).expanduser())
            )
    except (httpx.HTTPError, httpx.InvalidURL, PolyseekError) as error:
        cause = str(error).splitlines()[0].rstrip(".") if str(error) else type(error).__name__
        raise PolyseekError(
            f"{address} could not be fetched: {cause}. Download {upstream} yourself, save it as {target}, "
            "and run the command again."
        ) from None
    if (found := hashlib.sha256(data).hexdigest()) != expected:
        raise PolyseekError(f"{address} has the SHA-256 hash {found}, not the expected {expected}. Nothing was stored.")
    with replacing(target) as scratch:
        scratch.write_bytes(data)
    return data


def _download(url: str) -> Iterator[bytes]:
    with httpx.stream("GET", url, follow_redirects=True, timeout=30) as response:
        response.raise_for_status()
        size = 0
        for chunk in response.iter_bytes():
            if (size := size + len(chunk)) > MAX_FILE_BYTES:
                raise PolyseekError(f"it is larger than the limit of {MAX_FILE_BYTES / 1e6:,.0f} MB")
            yield chunk


def _find(downloads: dict[str, bytes], wanted: str) -> File:
    name = PurePosixPath(wanted).name
    for path, data in downloads.items():
        if path.endswith(wanted):
            return File(name, data)
        if path.endswith(".zip"):
            archive = zipfile.ZipFile(io.BytesIO(data))
            check_archive(archive, path)
            if wanted in archive.namelist():
                return File(name, archive.read(wanted))
    raise PolyseekError(f"The downloaded files do not hold {wanted}.")


def _unscaled(file: File, offset: float, factor: float) -> File:
    header, *lines = file.data.decode().split()
    rows = [
        f"{name},{offset + factor * float(value):.6g}" for name, _, value in (line.rpartition(",") for line in lines)
    ]
    return File(file.name, "\n".join([header, *rows]).encode())
