"""What the user has said about headers and names, in the files that the workspace holds."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from polyseek.etl.columns.lookup import loose
from polyseek.etl.ingestion.holdings import HeldSource
from polyseek.schema.options import GivenRole

# Which property a column of units belongs to depends on its place, so its header settles nothing.
_OF_ONE_FILE = ("unit", "uncertainty", "sample")


@dataclass
class Answers:
    """`roles` has a role, or None for a column that does not matter, by the `loose` spelling of its header.

    The `weak` ones were chosen for other reasons, and count only where there would be a question.
    """

    roles: dict[str, GivenRole | None] = field(default_factory=dict)
    weak: set[str] = field(default_factory=set)
    of_monomers: set[str] = field(default_factory=set)
    meanings: dict[str, str] = field(default_factory=dict)

    @classmethod
    def given_for(cls, sources: Iterable[HeldSource]) -> "Answers":
        """A later answer replaces an earlier one."""
        answers = cls()
        for source in sources:
            reading = source.reading if source.is_a_users_file else {}
            for header, name in source.headers.items():
                if name in reading.get("conditions", ()) or name in reading.get("properties", ()):
                    answers._note(header, "condition" if name in reading.get("conditions", ()) else None, is_weak=True)
            for header in reading.get("ignore", ()):
                answers._note(source.header_called(header), None, is_weak=True)
            for header, role in reading.get("roles", {}).items():
                if role not in _OF_ONE_FILE:
                    answers._note(source.header_called(header), role, is_weak=False)
            answers.of_monomers |= {loose(source.header_called(header)) for header in reading.get("monomers", ())}
            answers.meanings |= reading.get("meanings", {})
        return answers

    def _note(self, header: str, role: GivenRole | None, is_weak: bool) -> None:
        self.roles[loose(header)] = role
        (self.weak.add if is_weak else self.weak.discard)(loose(header))
