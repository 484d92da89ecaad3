"""A long file is worked through in batches, here or on a cluster, and comes out as one process would give it."""

import csv
import json

import pytest

from polyseek.etl.workers import parallel
from tests.helpers import example_rows, start, write_table

SPACERS = ["", "C", "O", "S", "CC", "CO", "CCC", "CCO"]
NESTED = ("conditions", "warnings")  # `approx` compares no such fields.
BAD = {3: "*CC(", 700: "", 1100: "*CC(*)(*)C"}


@pytest.fixture
def long_file(tmp_path):
    texts = [f"*{spacer}{text[1:]}" for spacer in SPACERS for _, text, _ in example_rows() if text[:2] in ("*C", "*O")]
    texts = [*texts, *(f"*CC*.*CC(*)Cl|{share / 100}|{1 - share / 100:.2f}|" for share in range(1, 100))]
    rows = [(f"P-{place}", BAD.get(place, text)) for place, text in enumerate(texts)]
    assert len(rows) > max(BAD) > 2 * parallel.BATCH
    return write_table(tmp_path / "long.csv", rows, ("sample", "psmiles"))


def in_one_process(monkeypatch, job, **options):
    with monkeypatch.context() as patch:
        patch.setattr(parallel, "on_all_cores", parallel.in_this_process)
        return [row.model_dump() for row in job(**options)]


def test_predictions_from_workers_are_those_of_each_polymer_alone(trained, long_file, cli, tmp_path):
    code, rows, _ = cli("predict", "--file", long_file, "--json", "--out", tmp_path / "out.csv")
    assert code == 0
    assert [row["name"] for row in rows] == [f"P-{place}" for place in range(len(rows))]
    assert [place for place, row in enumerate(rows) if not row["id"]] == list(BAD)
    assert all(f"row {place + 2}: " in rows[place]["warnings"][0] for place in BAD)
    for row in rows[5::37]:
        (alone,) = trained.predict(row["psmiles"])
        assert row["warnings"] == alone.warnings
        for name, estimate in alone.predictions.items():
            fields = estimate.model_dump()
            for nested in NESTED:
                assert row["predictions"][name].pop(nested) == fields.pop(nested)
            assert row["predictions"][name] == pytest.approx(fields)
    with (tmp_path / "out.csv").open(encoding="utf-8") as file:
        exported = list(csv.DictReader(file))
    assert [row["name"] for row in exported] == [row["name"] for row in rows]
    assert float(exported[-1]["unit 1 mol%"]) + float(exported[-1]["unit 2 mol%"]) == pytest.approx(100)


@pytest.mark.slow
def test_routes_from_workers_are_those_of_one_process(trained, long_file, monkeypatch):
    expected = in_one_process(monkeypatch, trained.routes, file=long_file)
    assert [row.model_dump() for row in trained.routes(file=long_file)] == expected
    assert sum(bool(row["routes"]) for row in expected) > 200


@pytest.mark.usefixtures("prefect_database")
@pytest.mark.slow
def test_a_prediction_spread_over_a_dask_cluster_has_the_rows_of_one_process(trained, long_file, monkeypatch, tmp_path):
    import dask
    from distributed import LocalCluster

    expected = in_one_process(monkeypatch, trained.predict, file=long_file)
    with (
        dask.config.set({"temporary-directory": str(tmp_path)}),
        LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster,
        cluster.get_client() as client,
    ):
        process = start(trained, "predict", "--file", long_file, "--dask", cluster.scheduler_address, "--json")
        out, errors = process.communicate(timeout=400)
        assert process.returncode == 0, errors
        assert sum(client.run(lambda dask_worker: dask_worker.state.executed_count).values()) == 3
    for row, alone in zip(json.loads(out), expected, strict=True):
        for name, estimate in alone.pop("predictions").items():
            for nested in NESTED:
                assert row["predictions"][name].pop(nested) == estimate.pop(nested)
            assert row["predictions"].pop(name) == pytest.approx(estimate)
        assert row.pop("predictions") == {}
        assert row == json.loads(json.dumps(alone))


def test_results_that_finish_out_of_turn_are_given_in_order():
    def backwards(function, batches):
        return ((index, function(batches[index])) for index in reversed(range(len(batches))))

    assert list(parallel.stream("", sorted, range(2600), backwards)) == list(range(2600))
