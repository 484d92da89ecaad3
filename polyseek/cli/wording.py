"""Put the options that a message names in the terminal's terms, as flags."""

import click

from polyseek.chem.errors import reworded

# The fields of a record that polyseek writes. The others may hold the user's own text, which stays as it is.
_MESSAGE_FIELDS = {"notes", "warnings", "doubts", "errors", "error", "reason", "problems", "how"}
_SINGULAR_FLAGS = {
    "conditions": "--condition",
    "families": "--family",
    "models": "--model",
    "monomers": "--monomer",
    "properties": "--property",
    "roles": "--role",
    "units": "--unit",
}


def with_flags(message: str, command: click.Command | None) -> str:
    """The command's own spelling of a flag comes first: `predict` has --monomers where `design` has --monomer."""
    parameters = command.params if command else []
    flags = _SINGULAR_FLAGS | {option.name: option.opts[0] for option in parameters if isinstance(option, click.Option)}

    def as_flag(name: str, value: str) -> str:
        flag = flags.get(name) or f"--{name.replace('_', '-')}"
        return f"{flag} {value}" if value else flag

    return reworded(message, as_flag)


def document_with_flags(document: object, command: click.Command | None, is_message: bool = False) -> object:
    """The same for the messages inside a JSON document."""
    if isinstance(document, dict):
        return {key: document_with_flags(item, command, key in _MESSAGE_FIELDS) for key, item in document.items()}
    if isinstance(document, list):
        return [document_with_flags(item, command, is_message) for item in document]
    return with_flags(document, command) if is_message and isinstance(document, str) else document
