"""Download the public data sets from pinned commits, check their hashes, and ingest them."""

import hashlib
import io
import zipfile
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from urllib.request import url2pathname

import httpx

from polyseek.chem.errors import PolyseekError
from polyseek.etl.files.readers import File
from polyseek.etl.files.text import MAX_FILE_BYTES, check_archive, read_bytes
from polyseek.etl.ingestion.arrivals import Arrival
from polyseek.etl.ingestion.ingest import ingest_one
from polyseek.etl.monomers.stocks import store_stock
from polyseek.etl.public_data import CATALOGUE, LIBRARY, DataSet
from polyseek.schema import progress
from polyseek.schema.files import replacing
from polyseek.schema.library import LIBRARY_NAME
from polyseek.schema.records import IngestResult
from polyseek.schema.requests import IngestRequest, StockRequest
from polyseek.schema.store import Store

UPSTREAM = "https://raw.githubusercontent.com"


def fetch(store: Store, name: str, mirror: str | None = None) -> IngestResult:
    """`mirror` is a URL or a folder below which the files have their upstream paths."""
    if name == LIBRARY_NAME:
        return _fetch_library(store, mirror)
    if name not in CATALOGUE:
        raise PolyseekError(f"'{name}' is not a known data set. Choose from {', '.join([LIBRARY_NAME, *CATALOGUE])}.")
    return _store(store, name, CATALOGUE[name], _obtain_all(store, name, CATALOGUE[name], mirror))


def _fetch_library(store: Store, mirror: str | None) -> IngestResult:
    """Every file is checked before any is stored. Remarks on single columns and rows are left to `sources`."""
    downloads = {name: _obtain_all(store, name, data_set, mirror) for name, data_set in LIBRARY.items()}
    results = [_store(store, LIBRARY_NAME, data_set, downloads[name]) for name, data_set in LIBRARY.items()]
    brief = {"notes": list(map(_credit, LIBRARY.values())), "columns": [], "disagreements": []}
    return IngestResult.combined(LIBRARY_NAME, results).model_copy(update=brief)


def _credit(data_set: DataSet) -> str:
    return f"{data_set.credit} {data_set.terms} Source: github.com/{data_set.repository}."


def _obtain_all(store: Store, name: str, data_set: DataSet, mirror: str | None) -> dict[str, bytes]:
    return {path: _obtain(store.root / "downloads" / name, data_set, path, mirror) for path in data_set.hashes}


def _store(store: Store, name: str, data_set: DataSet, downloads: dict[str, bytes]) -> IngestResult:
    credit = _credit(data_set)
    if data_set.is_stock:
        file = _find(downloads, data_set.parts[0].file)
        return store_stock(store, file, f"fetch:{name}/{file.name}", StockRequest(file=file.name, stock=name), credit)
    results = []
    for part in data_set.parts:
        file, values = _find(downloads, part.file), _find(downloads, part.values) if part.values else None
        if part.prepare and values:
            values = part.prepare(values)
        elif part.prepare:
            file = part.prepare(file)
        request = IngestRequest(file=file.name, values=part.values, **part.options)
        arrival = Arrival([file], f"fetch:{name}/{file.name}", request, note=credit, values=values)
        results.append(ingest_one(store, arrival))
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
            data = b"".join(_download(address)) if remote else read_bytes(_path_of(address))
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


def _path_of(address: str) -> Path:
    is_a_url = address.startswith("file://")
    return Path(url2pathname(address.removeprefix("file://")) if is_a_url else address).expanduser()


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
