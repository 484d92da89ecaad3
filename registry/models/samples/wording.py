"""A sample in a chemist's words, and the reasons to doubt a prediction for it."""

from collections.abc import Iterator, Sequence

from polyseek.chem.polymer import Polymer
from polyseek.chem.samples.conditions import NONE, PM, Conditions
from polyseek.registry.models.samples.variables import NOT_STATED, Role, Variable

_TACTICITIES = {1.0: "isotactic", 0.5: "atactic", 0.0: "syndiotactic or heterotactic"}
_ORDER = list(Role)


def sample_in_words(variables: Sequence[Variable], sample: Conditions, polymer: Polymer | None = None) -> str:
    """Such as "Mn 80 kg/mol, isotactic, filler talc at 5 wt%". What the polymer cannot differ in is left out."""
    loadings = {variable.owner: variable for variable in variables if variable.owner}
    parts = []
    for variable in sorted(variables, key=lambda variable: _ORDER.index(variable.role)):
        setting = sample[variable.name]
        if variable.owner in sample or setting == NOT_STATED or (polymer and not variable.applies_to(polymer)):
            continue
        if variable.name == PM and setting in _TACTICITIES:
            parts.append(_TACTICITIES[float(setting)])
        elif setting == NONE:
            parts.append(f"no {variable.name}")
        elif variable.owner:
            parts.append(f"{variable.in_words(setting)} of the {variable.owner} if there is one")
        else:
            loading = loadings.get(variable.name)
            amount = f" at {loading.in_words(sample[loading.name])}" if loading else ""
            parts.append(f"{variable.name} {variable.in_words(setting)}{amount}")
    return ", ".join(parts)


def beyond_training(variables: Sequence[Variable], sample: Conditions) -> Iterator[str]:
    """Say what a sample has that training did not, to follow "The Tg model"."""
    for variable in variables:
        setting = sample[variable.name]
        given = variable.in_words(setting)
        if isinstance(setting, str):
            if setting not in (*variable.levels, NOT_STATED):
                what = f"a sample with no {variable.name}" if setting == NONE else f"the {variable.name} {given}"
                yield f"has never seen {what}"
        elif not variable.low <= setting <= variable.high:
            low, high = (variable.in_words(end) for end in (variable.low, variable.high))
            seen = f"only at {low}" if variable.low == variable.high else f"from {low} to {high}"
            yield f"saw {variable.name} {seen}, not {given}"
