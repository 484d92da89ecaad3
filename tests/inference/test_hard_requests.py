"""What earlier designs have worked out is used and never trusted too far, and a conflict says what has to give."""

import math

import pytest

from polyseek.inference.design import remembered, shortfall
from polyseek.inference.design import search as design_search
from polyseek.inference.plan import cache, timetable
from polyseek.inference.spaces.atoms.choose import FEWEST_SPACES
from polyseek.inference.spaces.monomers import contenders, count_rows, cursor, numbering
from polyseek.inference.spaces.monomers.valuing import Valuer
from polyseek.schema import progress
from tests.helpers import example_rows, write_table

FRONT = {"maximize": "Tg", "minimize": "density", "space": "monomers", "count": 50, "time_limit": 600}
CONFLICT = {"Tg": (550, 600), "density": (0.85, 0.9)}


def values_of(polymers):
    return [{name: estimate.value for name, estimate in polymer.predictions.items()} for polymer in polymers]


def kept_files(workspace):
    return sorted((workspace.path / "store" / "cache").iterdir())


@pytest.fixture
def valued(monkeypatch):
    """The number of pairs in each batch that is valued."""
    counts, value = [], Valuer.value

    def counting(self, numbers, name):
        counts.append(len(numbers))
        return value(self, numbers, name)

    monkeypatch.setattr(Valuer, "value", counting)
    monkeypatch.setattr(count_rows, "_WORTH_WRITING", 1)
    return counts


def test_kept_values_serve_the_same_request_and_a_narrower_one(trained, valued):
    narrower = {"maximize": "Tg", "space": "monomers", "families": "polyester", "count": 3}
    expected = values_of(trained.design(**narrower).polymers)
    first = trained.design(**FRONT)
    assert first.optimal and valued
    valued.clear()
    assert values_of(trained.design(**FRONT).polymers) == values_of(first.polymers)
    assert values_of(trained.design(**narrower).polymers) == expected
    assert not valued


def test_damaged_files_and_other_code_count_as_nothing_kept(trained, valued, monkeypatch):
    request = {"maximize": "Tg", "space": "monomers", "count": 3}
    expected, at_first = values_of(trained.design(**request).polymers), sum(valued)
    for file in kept_files(trained):
        data = bytearray(file.read_bytes())
        data[len(data) // 2] ^= 0xFF
        file.write_bytes(data)
    assert values_of(trained.design(**request).polymers) == expected
    monkeypatch.setattr(cache, "_code_digest", lambda: "a later release")
    assert values_of(trained.design(**request).polymers) == expected
    assert sum(valued) == 3 * at_first


@pytest.mark.slow
def test_the_values_of_an_earlier_model_support_no_proof(trained, tmp_path):
    request = {"space": "monomers", "count": 3}
    trained.design(maximize="Tg", **request)
    upside_down = [[text, 1500 - 2 * tg] for _, text, tg in example_rows()]
    trained.ingest(write_table(tmp_path / "other.csv", upside_down, ["psmiles", "Tg (K)"]))
    trained.train("Tg")
    after = trained.design(maximize="Tg@2", **request)
    for file in kept_files(trained):
        file.unlink()
    assert values_of(after.polymers) == values_of(trained.design(maximize="Tg@2", **request).polymers)


def test_a_space_that_is_held_in_many_pieces_gives_the_same_answers(trained, monkeypatch):
    requests = [FRONT, {"minimize": "density", "targets": {"Tg": (400, 500)}, "space": "monomers", "count": 5}]
    expected = [values_of(trained.design(**request).polymers) for request in requests]
    for file in kept_files(trained):
        file.unlink()
    monkeypatch.setattr(numbering, "_PAIRS_AT_ONCE", 20)
    monkeypatch.setattr(cursor, "FEWEST_LEADERS", 2)
    monkeypatch.setattr(contenders, "MOST_HELD", 150)
    answers = [trained.design(**request) for request in requests]
    assert [values_of(answer.polymers) for answer in answers] == expected
    assert all(answer.optimal for answer in answers)


def test_a_front_that_was_cut_short_goes_on_to_its_proof_when_it_is_asked_for_again(trained, monkeypatch):
    monkeypatch.setattr(timetable, "FRONT_SECONDS", 0.0)
    first, second = (trained.design(maximize="Tg", minimize="density", space="monomers") for _ in range(2))
    assert first.polymers and not first.optimal
    assert second.optimal


def test_a_target_that_is_moved_as_far_as_it_must_is_met_and_not_before(trained):
    answer = trained.design(CONFLICT, space="monomers")
    assert (answer.status, answer.known_monomers.status) == ("infeasible", "infeasible")
    concession = answer.concessions["density"]
    assert concession.proved and concession.change == pytest.approx(concession.value - 0.9)
    nearest = min(concession.value, concession.known_value or math.inf)
    moved = [trained.design(CONFLICT | {"density": (0.85, nearest + by)}, space="monomers") for by in (-1e-4, 1e-4)]
    assert [each.status for each in moved] == ["infeasible", "found"]


def test_an_option_is_named_only_if_its_removal_is_enough(trained, cli):
    options = ["--family", "polyester", "--exclude", "[Br]", "--space", "monomers"]
    code, answer, _ = cli("design", "--target", "Tg=590:700", *options, "--json")
    (blocker,) = answer["blocking_options"]
    assert (code, blocker["option"]) == (3, "families")
    assert 590 <= trained.predict(blocker["psmiles"])[0].predictions["Tg"].value <= 700
    assert any("To drop --family would be enough" in note.replace("`", "") for note in answer["notes"])


def test_the_terminal_and_the_report_explain_a_conflict_in_the_users_unit(trained, cli, tmp_path):
    targets = ["--target", "Tg=250C:300C", "--target", "density=0.9:1.1", "--space", "monomers"]
    value = cli("design", *targets, "--json")[1]["concessions"]["Tg"]["value"]
    _, printed, _ = cli("design", *targets, "--out", tmp_path / "report.html")
    for text in (printed, (tmp_path / "report.html").read_text("utf-8")):
        assert f"Tg comes no nearer than {int(value - 273.15)}" in text
        assert f"come down by {int(523.15 - value)}" in text
        assert "Trade-offs among the near misses" in text


def test_no_time_limit_is_too_short_for_a_near_miss(trained, monkeypatch):
    monkeypatch.setattr(timetable, "_TO_DESCRIBE", 0.0)
    answer = trained.design(CONFLICT, space="monomers", time_limit=1e-6)
    assert answer.closest
    assert not any(concession.proved and concession.value for concession in answer.concessions.values())


def test_nor_for_an_extreme_with_its_bound(trained, monkeypatch):
    monkeypatch.setattr(shortfall, "_SECONDS_FOR_ANY_POLYMER", 600)
    best, hurried = (trained.design(maximize="Tg", space="monomers", time_limit=limit) for limit in (600, 1e-6))
    assert values_of(hurried.polymers) == values_of(best.polymers)
    assert hurried.bound >= best.bound


class Listener(progress.Monitor):
    def __init__(self):
        super().__init__()
        self.told = []

    def tell(self, headline, findings):
        self.told.append((headline, findings))


@pytest.mark.slow
def test_known_monomers_are_told_first_and_their_seed_graphs_searched_once(trained, cli, monkeypatch):
    monkeypatch.setattr(timetable, "PATIENCE_SECONDS", 2)
    monkeypatch.setattr(remembered, "LEAST_SHARE_OF_A_CORE", 0)
    _, first, errors = cli("design", "--maximize", "density", "--count", 2, "--json")
    assert "So far, of known monomers: the first is proved to be the best new polymer." in errors
    assert first["known_monomers"] == {"status": "found", "optimal": True}
    monkeypatch.setattr(design_search, "atom_scope", lambda *_: pytest.fail("The seed graphs were searched again."))
    with progress.watched_by(listener := Listener()):
        again = trained.design(maximize="density", count=2)
    assert [polymer.id for polymer in again.polymers] == [polymer["id"] for polymer in first["polymers"]]
    assert (again.space, again.bound) == (first["space"], first["bound"])
    assert [len(findings) for _, findings in listener.told] == [2]
    recorded = trained.sql("SELECT specification FROM design_runs")["specification"]
    assert [text.count("[[space]]") for text in recorded] == [FEWEST_SPACES] * 2
