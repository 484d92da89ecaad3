"""The one place where users' files become bytes and text, within stated limits."""

import re
import tomllib
import warnings
import zipfile
from pathlib import Path
from typing import Any, NamedTuple

from polyseek.chem.errors import PolyseekError, PolyseekWarning

MAX_FILE_BYTES = 500_000_000
MAX_UNPACKED_BYTES = 1_000_000_000
MAX_CELLS = 50_000_000

_UNICODE = ("ascii", "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")
# Those in which Excel saves a table. With more to choose from, a lone degree sign is often taken for a letter.
_CODE_PAGES = ("cp1252", "mac-roman", "cp1251", "cp1253", "cp932", "gb18030", "cp949")


class Decoded(NamedTuple):
    """`guess` names the encoding if the file did not mark it and was not UTF-8."""

    text: str
    guess: str | None = None


def read_bytes(path: Path) -> bytes:
    try:
        if (size := path.stat().st_size) > MAX_FILE_BYTES:
            raise PolyseekError(
                f"{path} has {size / 1e6:,.0f} MB; the limit is {MAX_FILE_BYTES / 1e6:,.0f} MB. Split it."
            )
        with path.open("rb") as file:
            return file.read(MAX_FILE_BYTES)
    except OSError as error:
        raise PolyseekError(f"{path} cannot be read: {error.strerror}.") from None


def read_text(path: Path) -> str:
    """Read a file of settings. Text copied from a web page has no-break spaces, which TOML refuses."""
    text, guess = decode(read_bytes(path), str(path))
    if guess:
        warnings.warn(f"{guessed(path.name, guess)} If names look wrong, save it as UTF-8.", PolyseekWarning, 2)
    return text.replace("\u00a0", " ")


def guessed(name: str, encoding: str) -> str:
    return f"{name} is not UTF-8 and was read as {encoding}."


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise PolyseekError(f"{path.name} is not valid TOML: {error}.") from None


def decode(data: bytes, name: str, encoding: str | None = None) -> Decoded:
    """Without an `encoding`, chardet finds it. All line ends become newlines."""
    found = encoding or _detected(data)
    try:
        text = data.decode(found or "utf-8")
    except LookupError:
        raise PolyseekError(f"'{encoding}' is not a known text encoding.") from None
    except UnicodeError as error:
        raise PolyseekError(f"{name} is not {found or 'UTF-8'} text ({error}). Save it as UTF-8.") from None
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    if "\x00" in text:
        raise PolyseekError(f"{name} is not a text file: it holds zero bytes.")
    return Decoded(re.sub(r"\r+\n|\r", "\n", text), found if found in _CODE_PAGES and not encoding else None)


def check_archive(archive: zipfile.ZipFile, name: str) -> None:
    if (size := sum(member.file_size for member in archive.infolist())) > MAX_UNPACKED_BYTES:
        raise PolyseekError(f"{name} unpacks to {size / 1e6:,.0f} MB; the limit is {MAX_UNPACKED_BYTES / 1e6:,.0f} MB.")


def _detected(data: bytes) -> str | None:
    import chardet

    choices = _UNICODE + _CODE_PAGES
    return chardet.detect(data, max_bytes=MAX_FILE_BYTES, include_encodings=choices, compat_names=False)["encoding"]
