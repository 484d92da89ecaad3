"""A lab's networks, from its sheet to predictions."""

import csv
import json
from itertools import product

import pytest

from polyseek import Workspace
from polyseek.etl.files.export import export_rows
from polyseek.report.rows import prediction_row


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    """Mixtures of three acrylates, whose Tg rises with the cross-linker."""
    folder = tmp_path_factory.mktemp("networks")
    shares = [(a, b, 100 - a - b) for a, b in product(range(0, 101, 10), repeat=2) if a + b <= 100 and a < 100]
    rows = [f"{a},{b},{c},{2.2 * a + 3.6 * b + 4 * c + 0.004 * b * c:.1f}" for a, b, c in shares]
    (folder / "lab.csv").write_text("\n".join(["IDA (mol%),IBOA (mol%),HDDA (mol%),Tg (K)", *rows]), encoding="utf-8")
    workspace = Workspace(folder / "workspace")
    workspace.ingest(folder / "lab.csv")
    return workspace, workspace.train()[0]


@pytest.mark.slow
def test_ratios_of_three_monomers_are_scored_by_sample_and_the_card_says_so(lab):
    _, model = lab
    assert (model.n_polymers, model.grouped_r2 > 0.95) == (65, True)
    assert any("scored by sample" in note for note in model.notes)


@pytest.mark.slow
def test_a_prediction_and_its_export_describe_the_network(lab):

    (found,) = lab[0].predict(["IDA + IBOA + HDDA (25:25:50)"])
    assert found.predictions["Tg"].value == pytest.approx(350, abs=5)
    assert (found.network.gels, found.network.stoichiometry) == (True, None)
    assert prediction_row(found)["junctions (mol/kg)"] == pytest.approx(1000 / 218.3, rel=1e-3)
    assert not any("has seen no" in warning for warning in found.warnings)


@pytest.mark.parametrize(
    ("network", "copolymer"),
    [
        ("styrene + butyl acrylate + HDDA (60:40:0.00001)", "styrene + butyl acrylate (60:40)"),
        ("TPA + adipic acid + EG + TMP (60:40:100:0.00001)", "TPA + adipic acid + EG (60:40:100)"),
        ("TPA + EG + TMP (100:100:0.00001)", "TPA + EG"),
    ],
)
def test_without_branching_the_prediction_is_that_of_the_linear_polymer(trained_template, network, copolymer):
    branched, linear = trained_template.predict([network, copolymer])
    assert branched.network and not linear.network
    for name, estimate in linear.predictions.items():
        assert branched.predictions[name].value == pytest.approx(estimate.value, rel=1e-4)


def test_additives_and_the_cure_are_conditions(tmp_path):
    rows = [
        [
            "EP_SMILES",
            "FR_SMILES",
            "Curing agent",
            "Flame retardant (wt%)",
            "Cure temp (°C)",
            "Cure time (h)",
            "Tg (K)",
        ],
        ["c1cc(OCC2CO2)cc(OCC2CO2)c1", "CCOP(=O)(OCC)OCC", "DDM", "5", "150", "2", "400"],
    ]
    with (tmp_path / "epoxy.csv").open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows(rows)
    workspace = Workspace(tmp_path / "workspace")
    workspace.ingest(tmp_path / "epoxy.csv")
    ((name, conditions),) = workspace.sql("SELECT property, conditions FROM observations").iter_rows()
    assert (name, json.loads(conditions)) == (
        "Tg",
        {
            "flame retardant": "CCOP(=O)(OCC)OCC",
            "flame retardant loading": 5,
            "cure temperature": 423.15,
            "cure time": 2,
        },
    )


@pytest.mark.parametrize("suffix", [".csv", ".sdf"])
def test_an_exported_network_is_read_back(tmp_path, suffix):
    workspace = Workspace(tmp_path / "workspace")
    (given,) = workspace.lookup(["DGEBA + DDM (26 phr)"])
    export_rows([{"psmiles": given.psmiles}], tmp_path / f"out{suffix}")
    assert [found.psmiles for found in workspace.lookup(file=tmp_path / f"out{suffix}")] == [given.psmiles]
