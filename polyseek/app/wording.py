"""Put a message in the pages' terms: an option becomes the label of its field, and a command the page that does it."""

import re
from collections.abc import Mapping

from polyseek.chem.errors import reworded

DESIGN_LABELS = {
    "monomers": "Monomers to keep",
    "avoid": "Monomers to avoid",
    "families": "Families",
    "stock": "Stock",
    "copolymer": "Copolymers",
    "like": "Stay close to",
    "space": "Monomers from",
    "elements": "Elements",
    "atoms": "Heavy atoms",
    "require": "Groups to have",
    "exclude": "Groups to exclude",
    "count": "How many",
    "time_limit": "Time limit",
    "conditions": "Conditions",
    "maximize": "As high as possible",
    "minimize": "As low as possible",
}
DATA_LABELS = {
    "properties": "the role “property”",
    "conditions": "the role “condition”",
    "monomers": "the role “monomer”",
    "units": "“Unit”",
    "log": "“Log scale”",
    "structure": "“Column of structures”",
    "names": "“Column of names”",
    "sheet": "“Sheet”",
    "encoding": "“Encoding”",
    "decimal": "“Decimal mark”",
    "fractions": "“Fractions”",
    "where": "“Only rows with”",
}
SPACES = {"both": "known and new ones", "monomers": "known ones only", "atoms": "new ones, atom by atom"}

_COMMANDS = {
    r"Run `polyseek ingest`[^.]*`polyseek demo`": "Add a sheet on the Data page, or try the example there",
    r"Run `polyseek fetch library`": "Fetch the public library on the Models page",
    r"Run `polyseek train`": "Press “Train” on the Models page",
    r"`polyseek fetch library`": "“Fetch the library” on the Models page",
    r"run `polyseek experiments fail POLYMER`": "mark it on the Experiments page",
    r"`polyseek experiments list`": "The Experiments page",
    r"with `polyseek sources remove example.csv`": "by removing the example on the Data page",
    r"`polyseek sources list` shows their ids": "The Data page lists them",
    r"which `polyseek monomers list` shows": "which the stock's page shows",
    r"`polyseek monomers list`": "A stock's page, under Data,",
    r"with `polyseek monomers add( FILE)?`": "as a stock list on the Data page",
    r" The table design_runs lists them\.": " The Design page lists them.",
    r"Run the demo in another folder": "Try it in another workspace",
    r" or `spec=`": "",
    r", run:$": ":",
}


def worded(message: str) -> str:
    """For a message about models, designs or experiments."""
    return _worded(message, {name: f"“{label}”" for name, label in DESIGN_LABELS.items()})


def worded_for_data(message: str) -> str:
    """For a message about a file, where the same options mean other things."""
    return _worded(message, DATA_LABELS)


def _worded(message: str, labels: Mapping[str, str]) -> str:
    def as_label(name: str, value: str) -> str:
        label = labels.get(name) or f"the command line's --{name.replace('_', '-')}"
        if name == "units":  # Its value is an example of the command line's syntax.
            return label
        return f"{label} ({SPACES.get(value, value) if name == 'space' else value})" if value else label

    for command, page in _COMMANDS.items():
        message = re.sub(command, page, message)
    return reworded(message, as_label)
