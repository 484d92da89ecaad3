"""Each way in which a false proof could arise, with an answer that is known without the search."""

import json
import math
import time
from dataclasses import replace

import pytest

from benchmarks.reference import DATA, cases, spec_files
from polyseek.chem.descriptors.counting import DescriptorSet
from polyseek.chem.descriptors.keys import parse_descriptor
from polyseek.chem.graph.identity import polymer_id
from polyseek.chem.linear import ConditionTerm, LinearModel
from polyseek.chem.model import Unrefined, predict
from polyseek.chem.smiles import parse_psmiles
from polyseek.inference.milp import decode, solver
from polyseek.inference.problem import Objective, Problem, Window
from polyseek.inference.search.drawing import search
from polyseek.inference.search.findings import Ground, Objection
from polyseek.inference.search.proof import Remainder, conclude
from polyseek.inference.spaces.atoms.specification import SpecificationSpace
from polyseek.inference.spec.toml_read import parse_toml

FAULTS = DATA / "faults" / "proofs"
SHORT_CHAINS = """
heavy_atoms = [2, 4]
fringe_trees = ["*C*", "*O*"]
edges = [{ between = "a b", link = true }, { between = "b a", link = true, length = [1, 3] }]
"""

REFUSED = Objection(Ground.NOT_ASKED_FOR, "is refused")


def run(text, problem=None, count=1, **options):
    space = SpecificationSpace(*parse_toml(text, "test.toml"))
    return search([space], problem or Problem(), count, time.monotonic() + 120, **options)


def id_of(psmiles):
    return polymer_id(parse_psmiles(psmiles))


def model_of(weights, intercept=0.0, descriptors="per-unit", rho=2, **conditions):
    parsed = {parse_descriptor(name): weight for name, weight in weights.items()}
    return Unrefined(LinearModel(DescriptorSet(descriptors), parsed, intercept, rho, conditions))


@pytest.mark.parametrize(
    ("scores", "ceilings", "expected"),
    [
        ([], [-math.inf, -math.inf], ("infeasible", True, False, -math.inf)),
        ([], [-math.inf, 0], ("time_limit", False, False, 0)),
        ([3, 5], [5.25, -math.inf], ("found", False, True, 5.75)),
        ([3, 5], [4, 6], ("found", False, False, 6.5)),
        ([3], [-math.inf], ("found", True, True, 3.5)),
    ],
)
def test_a_proof_follows_from_the_scores_and_the_ceilings(scores, ceilings, expected):
    proof = conclude(scores, [Remainder(ceiling, resolution=0.5) for ceiling in ceilings])
    assert (proof.status, proof.complete, proof.optimal, proof.bound) == expected


@pytest.mark.parametrize("seed", range(6))
def test_an_aromatic_isomer_of_a_solution_that_is_not_aromatic_is_found(reference, seed):
    findings = run((FAULTS / "phenylene.toml").read_text("utf-8"), seed=seed)
    assert [candidate.id for candidate in findings.candidates] == [id_of("*c1ccccc1*")]


def test_an_aromatic_ring_may_hold_a_triple_bond():
    text = """
    environments = ["*C(*)(*)* -c4H0/3 :c4H0/2 :c4H1/2", "*C(*)(*)* :c4H0/2 :c4H0/3", "*C(*)* :c4H0/3 :c4H1/2"]
    edges = [{ between = ["a b", "b a"], length = 3, aromatic = true }, { between = "a b", link = true }]
    """
    assert [candidate.id for candidate in run(text).candidates] == [id_of("*C1=CC=C(*)C#C1")]


def test_spec_check_finds_the_phenylene(reference, workspace):
    (summary,) = workspace.check_spec(FAULTS / "phenylene.toml")
    assert id_of(summary.example) == id_of("*c1ccccc1*")


def test_a_polymer_that_differs_only_in_its_backbone_double_bonds_stands_in_for_a_refused_one():
    text = """
    heavy_atoms = 8
    fringe_trees = ["*C(*)(*)F", "*C(*)(*)Cl"]
    limits = [{ fringe = "*C(*)(*)F", min = 2, max = 2 }]
    edges = [{ between = "a b", link = true }, { between = "b a", link = true, length = 3 }]
    """
    expected = set(map(id_of, ["*C(F)=C(F)C(Cl)=C(Cl)*", "*C(F)=C(Cl)C(Cl)=C(F)*", "*C(F)=C(Cl)*"]))
    for wanted in expected:
        findings = run(text, screen=lambda candidate, wanted=wanted: None if candidate.id == wanted else REFUSED)
        assert [candidate.id for candidate in findings.candidates] == [wanted]
    findings = run(text, count=9)
    assert ({candidate.id for candidate in findings.candidates}, findings.proof.complete) == (expected, True)


def test_tiny_values_with_a_free_condition_are_found(reference, workspace):
    workspace.ingest(FAULTS / "tiny_values.csv", "D", conditions="T")
    workspace.train()
    options = {"like": "*CC(*)Cl", "atoms": (2, 5), "conditions": {"T": (280, 340)}}
    (polymer,) = workspace.design({"D": (5e-12, 6e-12)}, **options).polymers
    assert 5e-12 <= polymer.predictions["D"].value <= 6e-12


@pytest.mark.parametrize("unit", [1e-15, 1e-7, 1, 1e12])
@pytest.mark.parametrize("condition_unit", [1e-15, 1, 1e12])
@pytest.mark.parametrize(("low", "high", "status"), [(0, 0, "found"), (-1, 0, "found"), (6.01, 7, "infeasible")])
def test_a_verdict_does_not_depend_on_units(unit, condition_unit, low, high, status):
    # 0.7 for each of 2 to 4 atoms, less 2.8, plus 3 T for T from 0.1 to 2: from -1.1 to 6.
    model = model_of({"heavy_atoms": 0.7 * unit}, -2.8 * unit, T=ConditionTerm(3 * unit / condition_unit))
    conditions = {"T": Window(0.1 * condition_unit, 2 * condition_unit)}
    assert (
        run(SHORT_CHAINS, Problem({"y": model}, {"y": Window(low * unit, high * unit)}, conditions)).proof.status
        == status
    )


@pytest.mark.parametrize("seed", range(4))
def test_large_coefficients_do_not_mislead_the_presolve(reference, seed):
    case = json.loads((FAULTS / "presolve.json").read_text("utf-8"))
    models = {name: model_of(**fields) for name, fields in case["models"].items()}
    best, windows = case["true_maximum"], {"b": Window(high=case["window_b"][1])}
    assert predict(models["a"], parse_psmiles(case["witness"]), {}) == pytest.approx(best)
    findings = run(case["specification"], Problem(models, windows, objective=Objective("a", 1)), seed=seed)
    assert (findings.candidates[0].score, findings.proof.optimal) == (pytest.approx(best), True)
    findings = run(case["specification"], Problem(models, windows | {"a": Window(best - 0.001)}), seed=seed)
    assert findings.proof.status == "found"


def test_the_audit_overturns_a_solver_that_wrongly_finds_nothing(monkeypatch):
    honest = solver.SatSearch.__init__

    def faulty(self, program, maximize, budget, seed, purpose, **options):
        if purpose is not solver.Purpose.AUDIT:
            program = program.copy()
            program.between({}, 1, 1)
        honest(self, program, maximize, budget, seed, purpose, **options)

    monkeypatch.setattr(solver.SatSearch, "__init__", faulty)
    findings = run(SHORT_CHAINS, Problem({"y": model_of({"heavy_atoms": 1})}, objective=Objective("y", 1)))
    assert (findings.candidates[0].score, findings.proof.optimal) == (4, True)


def test_a_setting_that_the_solver_does_not_know_is_an_error(monkeypatch):
    monkeypatch.setattr(solver, "_SETTINGS", "presolve_inclusion_work_limits: 0")
    with pytest.raises(RuntimeError, match="did not accept its settings"):
        run(SHORT_CHAINS)


@pytest.mark.slow
def test_a_window_just_beyond_the_maximum_is_refuted(published):
    files = spec_files(next(case for case in cases() if case["name"] == "Tg_a"))
    assert published.design({"Tg": (471, 520)}, **files).status == "infeasible"


@pytest.mark.parametrize("fault", ["another atom", "another polymer"])
def test_a_fault_in_the_decoder_is_an_error_and_no_proof(trained, monkeypatch, fault):
    honest = decode.assemble

    def faulty(trees, bonds, cut):
        unit = honest(trees, bonds, cut)
        if fault == "another atom":
            return replace(unit, atoms=tuple(a._replace(symbol="Si") if a.symbol == "C" else a for a in unit.atoms))
        return parse_psmiles("*CC(*)C1CC1")

    monkeypatch.setattr(decode, "assemble", faulty)
    with pytest.raises(RuntimeError, match="differs from its solution"):
        trained.design({"Tg": (350, 400)}, like="*CC(*)c1ccccc1", space="atoms", linear=True)


def test_a_decoded_polymer_outside_the_space_is_not_excused_as_aromaticity(monkeypatch):
    """Fluorine and chlorine change places. The descriptors stay, but the specification fixes where each sits."""
    text = """
    environments = ["*C(*)F -CH1/3 -CH2/2", "*C(*)Cl -CH1/3 -OH0/2", "*C* -CH1/3 -OH0/2", "*O* -CH1/3 -CH2/2"]
    edges = [{ between = ["a b", "b c", "c d", "d a"], link = true }]
    """
    assert run(text).proof.status == "found"
    monkeypatch.setattr(decode, "assemble", lambda *_: parse_psmiles("*CC(Cl)C(F)O*"))
    with pytest.raises(RuntimeError, match="failed the independent check"):
        run(text)


def test_a_ring_that_is_not_aromatic_is_excused_when_the_cut_runs_beside_one_of_its_bonds():
    text = """
    environments = ["*C(*)* -c4H1/3 :c4H1/3 :c4H1/2", "*C(*)* :c4H1/2 :c4H1/3"]
    edges = [
      { between = "a b", aromatic = true }, { between = "a b", length = 3, aromatic = true },
      { between = "a b", link = true },
    ]
    """
    assert run(text).proof.status == "infeasible"
