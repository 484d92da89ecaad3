"""Statements of an answer that were once untrue: of avoided reagents, salts, ranges and the closest designs."""

import pytest
from rdkit import Chem

from polyseek import Workspace
from polyseek.inference.design import execute
from polyseek.inference.search.findings import Findings
from tests.helpers import not_on_windows, start, write_table

PHOSGENES = {"O=C(Cl)Cl", Chem.CanonSmiles("ClC(Cl)(Cl)OC(=O)OC(Cl)(Cl)Cl")}
ODD_NAME = "what? 10%20 #1 it's [a]*;"
NOT_ON_WINDOWS = not_on_windows("no name may have a question mark")
SALTS = {
    "sodium": "*CC(*)c1cccc(S(=O)(=O)[O-])c1.[Na+]",
    "iodide": "*CC(*)c1cccc[n+]1C.[I-]",
    "hexafluorophosphate": "*CC(*)c1cccc[n+]1C.F[P-](F)(F)(F)(F)F",
}


def tg(polymer):
    return polymer.predictions["Tg"].value


def reagents_of(polymers):
    return {smiles for polymer in polymers for route in polymer.routes for smiles in route.smiles}


def test_avoiding_phosgene_keeps_every_polycarbonate_of_known_monomers(trained):
    request = {"families": "polycarbonate", "space": "monomers", "isomers": 0}
    best = trained.design(maximize="Tg", **request).polymers[0]
    assert PHOSGENES & reagents_of([best])
    for asked in ({"maximize": "Tg"}, {"targets": {"Tg": (tg(best) - 1, None)}}):
        result = trained.design(**request, **asked, avoid="phosgene")
        assert result.polymers[0].id == best.id
        assert Chem.CanonSmiles("O=C(Oc1ccccc1)Oc1ccccc1") in result.polymers[0].routes[0].smiles
        assert not PHOSGENES & reagents_of(result.polymers)
    copolymers = trained.design(maximize="Tg", copolymer=2, avoid="phosgene", count=1, **request).polymers
    assert tg(copolymers[0]) == pytest.approx(tg(best), rel=0.02)
    assert not PHOSGENES & reagents_of(copolymers)


def test_a_diacid_is_avoided_where_only_its_chloride_reacts(trained, tmp_path):
    (shelf := tmp_path / "shelf.smi").write_text("ClC(=O)c1cccc(c1)C(=O)Cl\nc1ccc(Oc2ccccc2)cc1\nC=Cc1ccc(CCC)cc1\n")
    trained.add_monomers(shelf)
    assert len(trained.design(stock="shelf", count=5).polymers) == 2
    assert len(trained.design(stock="shelf", count=5, avoid="isophthalic acid").polymers) == 1


@pytest.mark.parametrize(
    ("options", "left"),
    [
        ({"exclude": "F"}, {"sodium", "iodide"}),
        ({"exclude": "[Na+]"}, {"iodide", "hexafluorophosphate"}),
        ({"elements": ["C", "N"]}, set()),
        ({"elements": ["C", "N", "I"]}, {"iodide"}),
        ({"require": "P"}, {"hexafluorophosphate"}),
        ({"atoms": (1, 14)}, {"sodium", "iodide"}),
        ({"avoid": "[I-]"}, {"sodium", "hexafluorophosphate"}),
        ({"avoid": "C=Cc1cccc(S(=O)(=O)[O-])c1.[Na+]"}, {"iodide", "hexafluorophosphate"}),
    ],
)
def test_every_filter_sees_the_counter_ions_of_candidates(trained, tmp_path, options, left):
    file = write_table(tmp_path / "salts.csv", SALTS.items(), ("name", "psmiles"))
    result = trained.design({"Tg": (100, 900)}, candidates=file, count=3, **options)
    assert {polymer.name for polymer in result.polymers} == left


def test_and_those_of_measured_polymers(trained, tmp_path):
    trained.ingest(write_table(tmp_path / "salts.csv", [(name, text, 800) for name, text in SALTS.items()]))
    result = trained.design({"Tg": (790, 810)}, space="monomers", exclude="F")
    assert {polymer.name for polymer in result.measured} == {"sodium", "iodide"}


def test_a_sodium_salt_is_not_the_metal(trained, tmp_path):
    file = write_table(tmp_path / "salts.csv", SALTS.items(), ("name", "psmiles"))
    (salt,) = trained.design(candidates=file, require="[Na]").polymers
    assert salt.routes and not any("sodium" in caution for caution in salt.routes[0].cautions)


def test_the_closest_design_and_the_range_are_those_of_the_extremes(trained):
    highest, lowest = (trained.design(space="monomers", count=3, **{way: "Tg"}) for way in ("maximize", "minimize"))
    for window, extreme in (((900, 1000), highest), ((1, 20), lowest)):
        result = trained.design({"Tg": window}, space="monomers")
        assert [polymer.id for polymer in result.closest] == [polymer.id for polymer in extreme.polymers]
        assert result.reachable["Tg"] == pytest.approx((lowest.bound, highest.bound))
        assert "not proved" not in " ".join(result.notes)


@pytest.mark.slow
def test_so_they_are_when_atoms_are_searched_too(trained):
    result = trained.design({"Tg": (900, 1000)})
    highest, lowest = (trained.design(count=5, **{way: "Tg"}).polymers for way in ("maximize", "minimize"))
    assert tg(result.closest[0]) == pytest.approx(tg(highest[0]))
    low, high = result.reachable["Tg"]
    assert all(low <= tg(polymer) <= high + 1e-6 for polymer in [*highest, *lowest])
    assert "Tg can reach at least" in " ".join(result.notes)


def test_the_closest_to_a_gap_is_on_its_nearer_side(trained):
    request = {"space": "monomers", "families": "polyester", "isomers": 0}
    *_, below, above = sorted(trained.design(minimize="Tg", count=12, **request).polymers, key=tg)
    step = (tg(above) - tg(below)) / 100
    for low, nearer in ((tg(below) + step, below), (tg(above) - 2 * step, above)):
        result = trained.design({"Tg": (low, low + step)}, **request)
        assert (result.status, result.closest[0].id) == ("infeasible", nearer.id)


def test_a_polymer_that_the_inquiry_comes_upon_is_the_answer(trained, monkeypatch):
    """As when the search runs out of time, or its seed graphs hold nothing."""
    searching = execute.search_spaces
    monkeypatch.setattr(
        execute, "search_spaces", lambda *arguments: searching(*arguments)._replace(findings=Findings.unproved([]))
    )
    result = trained.design({"Tg": (600, None)}, space="monomers", count=2)
    assert (result.status, result.closest, len(result.polymers)) == ("found", [], 2)
    assert min(map(tg, result.polymers)) >= 600


@pytest.mark.slow
@NOT_ON_WINDOWS
def test_the_demo_runs_in_a_workspace_with_a_question_mark(tmp_path):
    workspace = Workspace(tmp_path / ODD_NAME)
    with start(workspace, "demo") as process:
        _, errors = process.communicate()
    assert process.returncode == 0, errors
    assert (workspace.path / "prefect" / "prefect.db").exists()
    assert [path.name for path in tmp_path.iterdir()] == [ODD_NAME]


@NOT_ON_WINDOWS
def test_a_workspace_may_have_any_name(tmp_path):
    workspace = Workspace(tmp_path / ODD_NAME)
    rows = [(f"ether {size}", f"*O{'C' * size}*", 250 - 3 * size) for size in range(1, 25)]
    workspace.ingest(write_table(tmp_path / "ethers.csv", rows))
    workspace.train()
    assert workspace.design({"Tg": (100, 400)}, space="monomers", count=1).polymers
    workspace.restore(workspace.backup(tmp_path / "backup?.zip").file)
    assert len(workspace.sql("FROM observations")) == len(rows)
    assert {path.name for path in tmp_path.iterdir()} == {workspace.path.name, "ethers.csv", "backup?.zip"}
