"""The one place where users' files become bytes and text, within stated limits."""

import codecs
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

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_WESTERN = ("cp1252", "mac_roman", "cp850")
_EASTERN = ("cp932", "gb18030", "cp949")
_GREEK_LOCANT = re.compile(r"(?<![^\W\d])[α-εω]-[A-Za-z]{3}")
_DAMAGED_UTF8 = "UTF-8 with a few unreadable bytes"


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
    """Decode by the byte-order mark, else as UTF-8, else by a guess. All line ends become newlines."""
    guess = None
    encoding = encoding or next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    if encoding is None and data[:2000].count(0) > len(data[:2000]) // 4:
        encoding = "utf-16-le" if data[1:2000:2].count(0) > data[:2000:2].count(0) else "utf-16-be"
    if encoding is None:
        data = data.removeprefix(codecs.BOM_UTF8)
        guess = None if _decodes(data, "utf-8") else _guess(data)
        encoding = guess or "utf-8"
    try:
        text = data.decode("utf-8", "replace") if guess == _DAMAGED_UTF8 else data.decode(encoding)
    except LookupError:
        raise PolyseekError(f"'{encoding}' is not a known text encoding.") from None
    except UnicodeError as error:
        raise PolyseekError(f"{name} is not {encoding} text ({error}). Save it as UTF-8.") from None
    text = text.replace("\ufeff", "").rstrip("\x00\x1a")
    if "\x00" in text:
        raise PolyseekError(f"{name} is not a text file: it holds zero bytes.")
    return Decoded(re.sub(r"\r+\n|\r", "\n", text), guess)


def check_archive(archive: zipfile.ZipFile, name: str) -> None:
    if (size := sum(member.file_size for member in archive.infolist())) > MAX_UNPACKED_BYTES:
        raise PolyseekError(f"{name} unpacks to {size / 1e6:,.0f} MB; the limit is {MAX_UNPACKED_BYTES / 1e6:,.0f} MB.")


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeError:
        return False
    return True


def _guess(data: bytes) -> str:
    """A degree sign is the best clue to a code page, and so is the Greek letter of a name such as ε-caprolactone.

    Runs of high bytes mean a script other than Latin.
    """
    lenient = data.decode("utf-8", "replace")
    if len(re.findall("[^\x00-\x7f\ufffd]", lenient)) > 2 * lenient.count("\ufffd"):
        return _DAMAGED_UTF8
    readable = [encoding for encoding in _WESTERN + _EASTERN if _decodes(data, encoding)]
    with_degrees = [encoding for encoding in readable if re.search("° ?[CF]|℃", data.decode(encoding))]
    if with_degrees and with_degrees[0] in _EASTERN:
        return with_degrees[0]
    for encoding in (*_EASTERN, "cp1253"):
        if _decodes(data, encoding) and _GREEK_LOCANT.search(data.decode(encoding)):
            return encoding
    if len(re.findall(rb"[\x80-\xff]{4}", data[:200_000])) >= 2:
        from charset_normalizer import from_bytes  # Slow to import and seldom needed.

        if best := from_bytes(data[:200_000]).best():
            return best.encoding
    return (with_degrees or readable)[0]
