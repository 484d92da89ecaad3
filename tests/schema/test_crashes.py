import random
import time
from contextlib import suppress

import duckdb
import pytest
from mlflow import MlflowClient

from tests.helpers import SPEC, example_rows, one, read_until, start, write_table

# For each job: the stage to wait for, and the longest further wait before the kill.
MOMENTS = {
    "ingest": [("Reading", 0.3), ("Counting", 0.3), ("Storing", 0.15)],
    "train": [("Training", 0.2), ("Registering", 0.6), ("Registering", 2.0)],
    # A design can be over within those delays, so one kill comes at once.
    "design": [("Solving", 0.0), ("Solving", 0.3), ("Counting isomers", 0.6)],
}


def assert_consistent(workspace):
    assert one(workspace, "SELECT count(*) FROM runs WHERE status = 'running'") == 0
    client = MlflowClient(workspace.tracking_uri, workspace.tracking_uri)
    champions = {model.name: int(model.aliases["champion"]) for model in client.search_registered_models()}
    registered = [(v.name, int(v.version), champions[v.name] == int(v.version)) for v in client.search_model_versions()]
    assert sorted(workspace.sql("SELECT property, version, champion FROM models").rows()) == sorted(registered)
    assert not client.search_runs(
        [e.experiment_id for e in client.search_experiments()], "attributes.status = 'RUNNING'"
    )
    found = one(workspace, "SELECT count(*) FROM runs WHERE status = 'found'")
    assert one(workspace, "SELECT count(*) FROM designed_polymers") == 2 * found
    with duckdb.connect(workspace.database, read_only=True) as snapshot:
        assert (
            snapshot.sql("SELECT run_id, status FROM runs").fetchall()
            == workspace.sql("SELECT run_id, status FROM runs").rows()
        )


@pytest.mark.parametrize("job", MOMENTS)
@pytest.mark.slow
def test_after_kill_9_the_workspace_is_whole_and_the_command_can_be_repeated(trained, cli, tmp_path, job):
    """One kill at each stage. `benchmarks.commands.kills` tries a hundred random moments."""
    chance, rows = random.Random(job), example_rows()
    trained.ingest(write_table(tmp_path / "few.csv", rows[::5]), {"few": "Tg"})
    for number, (stage, longest) in enumerate(MOMENTS[job]):
        file = write_table(tmp_path / "new.csv", [(name, text, tg + number) for name, text, tg in rows])
        command = {
            "ingest": ("ingest", file, "--property", "new=Tg"),
            "train": ("train", "few", "--descriptors", "per-atom", "--alpha", 0.001),
            "design": ("design", "--spec", SPEC, "--target", "Tg=380:420", "--count", 2),
        }[job]
        process = start(trained, *command, start_new_session=True)
        read_until(process.stderr, stage)
        time.sleep(chance.uniform(0, longest))
        with suppress(ProcessLookupError):
            process.kill()
        process.communicate()
        assert_consistent(trained)
        assert one(trained, "SELECT count(*) FROM observations WHERE property = 'new'") in (0, len(rows))
        assert cli(*command)[0] == 0
        assert_consistent(trained)
    assert one(trained, f"SELECT count(*) FROM runs WHERE kind = '{job}' AND status = 'interrupted'") >= 1
