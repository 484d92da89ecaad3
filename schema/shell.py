"""Write commands as they are typed on this system."""

import re
import shlex
import sys
from collections.abc import Iterable

_PLAIN_ON_WINDOWS = re.compile(r"[\w+:./\\-][\w+=:./\\-]*")


def quoted(word: str) -> str:
    """Only double quotes work in both of Windows' shells."""
    if sys.platform != "win32":
        return shlex.quote(word)
    return word if _PLAIN_ON_WINDOWS.fullmatch(word) else '"' + word.replace('"', '""') + '"'


def typed(words: Iterable[str]) -> str:
    return " ".join(map(quoted, words))
