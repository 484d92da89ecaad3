"""Download the public data sets from pinned commits, check their hashes, and ingest them."""

import hashlib
import io
import zipfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import NamedTuple
from urllib.request import url2pathname

import httpx

from polyseek.chem.errors import PolyseekError
from polyseek.etl.files.readers import File
from polyseek.etl.files.text import MAX_FILE_BYTES, check_archive, read_bytes
from polyseek.etl.ingestion.arrivals import Arrival
from polyseek.etl.ingestion.ingest import ingest_one
from polyseek.etl.monomers.stocks import store_stock
from polyseek.etl.public_data import CATALOGUE, LIBRARY, OPEN_TG, OPEN_TG_PLACE, DataSet, Part
from polyseek.etl.results.sources import list_sources, remove_source
from polyseek.schema import progress
from polyseek.schema.files import replacing
from polyseek.schema.library import LIBRARY_NAME, LIBRARY_PLACE, LIBRARY_PROPERTIES, PREFIX
from polyseek.schema.records import IngestResult
from polyseek.schema.requests import IngestRequest, StockRequest
from polyseek.schema.store import StorageError, Store

UPSTREAM = "https://raw.githubusercontent.com"
# It is learnt in a second, so that there is an answer while the large table of Tg is read.
_FIRST = f"{PREFIX}density"


class _Unreachable(PolyseekError):
    """The server does not answer, so its other files need not be tried."""


class Downloaded(NamedTuple):
    """Each of the `tables` has the files of some properties, and the most useful come first.

    A file that could not be had is among the `errors`, or among the `notes` if its property has another.
    """

    tables: list[list[Arrival]]
    notes: list[str]
    errors: list[str]


def fetch(store: Store, name: str, mirror: str | None = None) -> IngestResult:
    """`mirror` is a URL or a folder below which the files have their upstream paths."""
    if name not in CATALOGUE:
        raise PolyseekError(f"'{name}' is not a known data set. Choose from {', '.join([LIBRARY_NAME, *CATALOGUE])}.")
    data_set, place = CATALOGUE[name], f"fetch:{name}/"
    downloads = {path: _obtain(store.root / "downloads" / name, data_set, path, mirror) for path in data_set.hashes}
    if data_set.is_stock:
        file = _find(downloads, data_set.parts[0].file)
        return store_stock(store, file, place + file.name, StockRequest(file=file.name, stock=name), data_set.note)
    arrivals = [_arrival(place, data_set, part, downloads) for part in data_set.parts]
    return IngestResult.combined(name, [ingest_one(store, arrival) for arrival in arrivals])


def download_library(store: Store, mirror: str | None, open_only: bool) -> Downloaded:
    """A mirror that lacks a file holds up no other. Nothing is ingested here."""
    wanted = [(LIBRARY_PLACE, *entry) for entry in LIBRARY.items() if not (open_only and entry[0] == "polymetrix")]
    wanted += [(OPEN_TG_PLACE, *entry) for entry in OPEN_TG.items() if open_only]
    tables: dict[tuple[str, ...], list[Arrival]] = {}
    failures: list[tuple[tuple[str, ...], PolyseekError]] = []
    for place, name, data_set in wanted:
        for part in data_set.parts:
            path = part.file if part.file in data_set.hashes else next(iter(data_set.hashes))
            properties = tuple(part.options["properties"])
            try:
                downloads = {path: _obtain(store.root / "downloads" / name, data_set, path, mirror)}
            except (_Unreachable, StorageError):
                raise
            except PolyseekError as error:
                failures.append((properties, error))
                continue
            arrival = replace(_arrival(place, data_set, part, downloads), leaves_routes_for_later=True)
            tables.setdefault(properties, []).append(arrival)
    if not tables:
        raise failures[0][1]
    order = [_FIRST, *LIBRARY_PROPERTIES]
    return Downloaded(
        [tables[names] for names in sorted(tables, key=lambda names: order.index(names[0]))],
        [f"{names[0]} does without one of its files. {error}" for names, error in failures if names in tables],
        [f"{', '.join(names)} could not be added. {error}" for names, error in failures if names not in tables],
    )


def remove_other_tg(store: Store, open_only: bool) -> list[str]:
    """Take out of the library the Tg tables that the other choice had brought. Return a sentence on each."""
    files = [source.file for source in list_sources(store) if f"{PREFIX}Tg" in source.values]
    others = [file for file in files if file.startswith(LIBRARY_PLACE) and file.startswith(OPEN_TG_PLACE) != open_only]
    for file in others:
        with progress.stage(f"Removing {PurePosixPath(file).name}"):
            remove_source(store, file)
    return [f"{PREFIX}Tg no longer has the values of {PurePosixPath(file).name}." for file in others]


def _arrival(place: str, data_set: DataSet, part: Part, downloads: dict[str, bytes]) -> Arrival:
    file, values = _find(downloads, part.file), _find(downloads, part.values) if part.values else None
    if part.prepare and values:
        values = part.prepare(values)
    elif part.prepare:
        file = part.prepare(file)
    request = IngestRequest(file=file.name, values=part.values, **part.options)
    return Arrival([file], place + file.name, request, note=data_set.note, values=values, has_samples=part.has_samples)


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
        raise (_Unreachable if isinstance(error, httpx.TransportError) else PolyseekError)(
            f"{address} could not be fetched: {cause}. Download {upstream} yourself, save it as {target}, "
            "and run the command again."
        ) from None
    if (found := hashlib.sha256(data).hexdigest()) != expected:
        raise PolyseekError(f"{address} has the SHA-256 hash {found}, not the expected {expected}. It was not used.")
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
