"""Put a message in the pages' terms: an option becomes the label of its field, and a remedy the page that does it."""

from collections.abc import Mapping

from polyseek.chem.errors import Remedy, reworded

DESIGN_LABELS = {
    "monomers": "Monomers to keep",
    "avoid": "Monomers to avoid",
    "fraction": "Shares of monomers",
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
    "roles": "“Role”",
    "ignore": "the role “not read”",
    "units": "“Unit”",
    "log": "“Log scale”",
    "structure": "“Column of structures”",
    "names": "“Column of names”",
    "sheet": "“Sheet”",
    "encoding": "“Encoding”",
    "decimal": "“Decimal mark”",
    "fractions": "“Fractions”",
    "new_source": "“keep both”",
    "where": "“Only rows with”",
}
SPACES = {"both": "known and new ones", "monomers": "known ones only", "atoms": "new ones, atom by atom"}

REMEDIES = {
    Remedy.START: "Add a sheet on the Data page, or try the example there.",
    Remedy.TRAIN: "Press “Train” on the Models page.",
    Remedy.FETCH_LIBRARY: "Fetch the public library on the Models page.",
    Remedy.ADD_STOCK: "Add a stock list on the Data page.",
    Remedy.LIST_MONOMERS: "A stock's page, under Data, shows what each monomer can do.",
    Remedy.LIST_SOURCES: "The Data page lists the files.",
    Remedy.LIST_RESULTS: "The Results page lists those that there are.",
    Remedy.LIST_CHANGES: "The History page lists the changes.",
    Remedy.LIST_EXPERIMENTS: "The Experiments page shows what is on the bench.",
    Remedy.LIST_RUNS: "The Design page lists them.",
    Remedy.REMOVE_RESULTS: "Remove results on the Results page.",
    Remedy.REMOVE_EXAMPLE: "Drop them by removing the example on the Data page.",
    Remedy.RECORD_FAILURE: "To record that a polymer could not be made, mark it on the Experiments page.",
    Remedy.OTHER_WORKSPACE: "Try it in another workspace.",
    Remedy.RESTORE: "Restore its last good state, or a backup.",
    Remedy.RESTORE_BACKUP: "Restore a backup on the History page.",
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
        if name == "log" and value:
            return f"{value} a tick at {label}"
        if name == "units":  # Its value is an example of the command line's syntax.
            return label
        return f"{label} ({SPACES.get(value, value) if name == 'space' else value})" if value else label

    for remedy, words in REMEDIES.items():
        message = message.replace(remedy, words)
    return reworded(message, as_label)
