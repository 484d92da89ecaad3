"""The user's own list as a space, judged by predicting every row; and monomers to avoid."""

import pytest
from rdkit import Chem

from polyseek import PolyseekError
from polyseek.chem.patterns import find_groups
from polyseek.chem.smiles import parse_polymer
from tests.helpers import POLYCARBONATE, ROOT, example_rows, write_table

UNUSUAL = [
    ("70:30", "*CC(*)c1ccccc1.*CC(*)C#N|0.7|0.3|"),
    ("30:70", "*CC(*)c1ccccc1.*CC(*)C#N|0.3|0.7|"),
    ("a salt", "*CC(*)C(=O)[O-].[Na+]"),
    ("meta", "*CC(*)c1cccc(CCl)c1"),
    ("para", "*CC(*)c1ccc(CCl)cc1"),
    ("PMMA", ""),
    ("<b>broken</b>", "*CC("),
]


@pytest.fixture
def ideas(trained, tmp_path):
    rows = [(f"idea {place}", f"*CO{text[1:]}") for place, (_, text, _) in enumerate(example_rows()[::3])]
    file = write_table(tmp_path / "ideas.csv", [*rows, *UNUSUAL], ("name", "psmiles"))
    predictions = {row.id: row for row in trained.predict(file=file) if row.id}
    values = {key: (row.predictions["Tg"].value, row.predictions["density"].value) for key, row in predictions.items()}
    return file, values


def test_windows_extremes_and_a_front_equal_predicting_every_row(trained, ideas):
    file, values = ideas
    inside = trained.design({"Tg": (330, 420)}, candidates=file, count=100)
    assert {p.id for p in inside.polymers} == {key for key, (tg, _) in values.items() if 330 <= tg <= 420}
    assert {"70:30", "30:70", "meta", "para", "PMMA"} <= {polymer.name for polymer in inside.polymers}
    assert [p.chance for p in inside.polymers] == sorted((p.chance for p in inside.polymers), reverse=True)
    assert "the space holds no more" in " ".join(inside.notes) and "unbalanced" in " ".join(inside.notes)
    assert inside.space == f"the {len(values)} polymers of ideas.csv"
    assert [p.isomer_count for p in inside.polymers if p.name in ("meta", "para")] == [2, 2]

    densest = trained.design(maximize="density", candidates=file)
    assert densest.optimal and densest.polymers[0].id == max(values, key=lambda key: values[key][1])
    lowest, highest = min(tg for tg, _ in values.values()), max(tg for tg, _ in values.values())
    beyond = trained.design({"Tg": (highest + 0.01, None)}, candidates=file)
    assert (beyond.status, beyond.reachable["Tg"]) == ("infeasible", pytest.approx((lowest, highest)))

    front = trained.design(maximize="Tg", minimize="density", candidates=file, count=100)
    unbeaten = {key for key, (t, d) in values.items() if not any(tg > t and rho < d for tg, rho in values.values())}
    assert front.optimal and {polymer.id for polymer in front.polymers} == unbeaten
    everything = trained.design(candidates=file, count=200)
    assert len(everything.polymers) == len(values)
    assert "a salt" in trained.report().read_text("utf-8")


def test_the_other_options_narrow_a_list(trained, ideas):
    file, _ = ideas
    nitriles = trained.design(candidates=file, require="C#N", monomers="styrene", count=100)
    assert {polymer.name for polymer in nitriles.polymers} == {"70:30", "30:70"}
    without = trained.design(
        candidates=file, avoid="acrylonitrile", elements=["C", "N", "Cl"], families="vinyl", count=100
    )
    assert {polymer.name for polymer in without.polymers} == {"meta", "para"}


def test_a_list_without_polymers_or_beside_another_space_is_refused(trained, tmp_path):
    with pytest.raises(PolyseekError, match="row 2"):
        trained.design(maximize="Tg", candidates=write_table(tmp_path / "bad.csv", [["*CC("]], ["psmiles"]))
    with pytest.raises(PolyseekError, match="the whole space"):
        trained.design(maximize="Tg", candidates=tmp_path / "bad.csv", copolymer=2)


@pytest.mark.slow
def test_a_range_of_conditions_is_searched_for_each_candidate(workspace, tmp_path):
    rows = [(text, wet, tg - wet) for _, text, tg in example_rows()[::5] for wet in (0, 40)]
    workspace.ingest(write_table(tmp_path / "a.csv", rows, ("psmiles", "wet", "Tg (K)")), "Tg", conditions="wet")
    workspace.train()
    file = write_table(tmp_path / "ideas.csv", [[text] for _, text, _ in example_rows()[1::5]], ["psmiles"])
    dry, wet = (
        {p.id: p.predictions["Tg"].value for p in workspace.predict(file=file, conditions={"wet": at})}
        for at in (0, 40)
    )
    found = workspace.design({"Tg": (330, 331)}, conditions={"wet": (0, 40)}, candidates=file, count=100)
    assert (
        {polymer.id for polymer in found.polymers}
        == {key for key in dry if wet[key] <= 331 and dry[key] >= 330}
        != set()
    )


@pytest.mark.parametrize(
    ("avoided", "group", "options"),
    [
        (
            "dimethyl terephthalate",
            "O=C(O)c1[cH][cH]c([cH][cH]1)C(=O)O",
            {"families": "polyester", "space": "monomers", "count": 100, "targets": {"Tg": (200, 600)}},
        ),
        ("100-21-0", "O=C([O,N])c1[cH][cH]c([cH][cH]1)C(=O)[O,N]", {"like": "PET"}),
        (
            "BPA",
            "Oc1[cH][cH]c([cH][cH]1)C([CH3])([CH3])c1[cH][cH]c(O)[cH][cH]1",
            {"like": "BPA + isophthalic acid", "space": "atoms", "targets": {"Tg": (330, 520)}},
        ),
        ("MMA", "[CH2]C([CH3])C(=O)O[CH3]", {"copolymer": 2, "families": "methacrylate"}),
    ],
)
@pytest.mark.slow
def test_an_avoided_monomer_is_in_no_design_in_any_form(trained, avoided, group, options):
    def uses_it(polymer):
        units = [parse_polymer(unit.psmiles) for unit in polymer.components] or [parse_polymer(polymer.psmiles)]
        return any(find_groups(unit, [group]) for unit in units)

    request = {"targets": {"Tg": (330, 440)}, "count": 12, "isomers": 0, "time_limit": 20, **options}
    assert any(map(uses_it, trained.design(**request).polymers))
    result = trained.design(**request, avoid=avoided)
    assert result.polymers and not any(map(uses_it, result.polymers))
    assert f"without any made from {avoided}" in result.space


def test_to_avoid_phosgene_leaves_the_polycarbonates_of_another_reagent(trained, tmp_path):
    (shelf := tmp_path / "shelf.smi").write_text("O=C(Cl)Cl\nO=C(Oc1ccccc1)Oc1ccccc1\nOc1ccc(Sc2ccc(O)cc2)cc1\n")
    trained.add_monomers(shelf)
    (polymer,) = trained.design(stock="shelf", families="polycarbonate", avoid="phosgene").polymers
    assert Chem.CanonSmiles("O=C(Oc1ccccc1)Oc1ccccc1") in polymer.routes[0].smiles
    designed = trained.design({"Tg": (380, 460)}, like=POLYCARBONATE, space="atoms", avoid="phosgene", count=3).polymers
    assert len(designed) == 3
    trained.add_monomers(ROOT / "examples" / "shelf.csv", stock="large")
    designed += trained.suggest({"Tg": (393, None)}, families="polycarbonate", avoid="phosgene").polymers
    used = {smiles for each in [polymer, *designed] for route in each.routes for smiles in route.smiles}
    assert used.isdisjoint({"O=C(Cl)Cl", Chem.CanonSmiles("ClC(Cl)(Cl)OC(=O)OC(Cl)(Cl)Cl")})


def test_a_monomer_cannot_be_kept_and_avoided(trained):
    trained.add_monomers(ROOT / "examples" / "shelf.csv")
    with pytest.raises(PolyseekError, match="in some form, in `avoid=`"):
        trained.design(monomers="terephthalic acid", avoid="dimethyl terephthalate")
