"""What is wrong with the value of a field, in our words and not in pydantic's."""

from collections.abc import Mapping
from typing import Any

from polyseek.chem.errors import quote

# By the start of pydantic's name for the fault. The fields are those of its context.
_WORDS = {
    "extra_forbidden": "unknown field",
    "missing": "a value is missing",
    "int_": "{given} is not a whole number",
    "float_": "{given} is not a number",
    "finite_number": "{given} is not a number",
    "bool_": "{given} is neither true nor false",
    "string_type": "{given} is not text",
    "greater_than_equal": "it must be at least {ge:,.12g}, and not {given}",
    "greater_than": "it must be above {gt:,.12g}, and not {given}",
    "less_than_equal": "it must be at most {le:,.12g}, and not {given}",
    "literal_error": "it must be {expected}, and not {given}",
}


def fault_in_words(fault: Mapping[str, Any]) -> str:
    """Return a clause without a full stop. A fault that our own validators raise has its words already."""
    for kind, words in _WORDS.items():
        if fault["type"].startswith(kind):
            return words.format(given=quote(str(fault["input"])), **fault.get("ctx", {}))
    return str(fault["msg"]).removeprefix("Value error, ")
