"""What another front end relies on: it can watch and cancel a job, word its options, and read without writing."""

from contextlib import contextmanager

import pytest

from polyseek import PolyseekError
from polyseek.chem.errors import reworded
from polyseek.schema import progress
from tests.helpers import one


class CancelsAt(progress.Monitor):
    def __init__(self, label):
        super().__init__()
        self.label, self.stages = label, []

    @contextmanager
    def show(self, label, total):
        self.stages.append(label)
        if label == self.label:
            self.cancel()
        yield lambda steps: None


@pytest.mark.parametrize(
    ("label", "options"),
    [
        ("Solving", {"maximize": "Tg", "space": "monomers"}),
        ("Solving", {"maximize": "Tg", "copolymer": 2, "families": "vinyl"}),
        ("Tracing the front", {"maximize": ["Tg", "density"], "space": "monomers"}),
    ],
)
def test_a_monitor_cancels_any_kind_of_design(trained, label, options):
    monitor = CancelsAt(label)
    with progress.watched_by(monitor), pytest.raises(progress.Cancelled):
        trained.design(**options)
    assert monitor.stages[-1] == label
    assert one(trained, "SELECT status FROM runs WHERE kind = 'design'") == "interrupted"


def test_an_error_names_the_option_and_each_front_end_words_it(trained, cli):
    with pytest.raises(PolyseekError) as refusal:
        trained.design(families="polyestre")
    assert reworded(str(refusal.value), lambda name, value: f"<{name}>").startswith("<families> is not")
    assert "--family 'polyestre' is not" in cli("design", "--family", "polyestre")[2]


def test_like_takes_a_polymer_as_its_monomers(trained):
    result = trained.design(like="adipic acid + 1,4-butanediol", space="monomers", count=2)
    assert [polymer.routes[0].family for polymer in result.polymers] == ["polyester"] * 2


def test_reading_creates_no_workspace(workspace):
    assert (workspace.models(), workspace.monomers(), workspace.saved_requests()) == ([], [], {})
    assert workspace.sql("FROM polymers").is_empty()
    assert workspace.routes("*CC*")[0].routes
    for call in (lambda: workspace.predict("*CC*"), lambda: workspace.design(maximize="Tg"), workspace.report):
        with pytest.raises(PolyseekError):
            call()
    assert not workspace.path.exists()
