"""One request's failure is its own. The requests here differ by seed, and the seed picks the fault."""

import os
import signal
import threading
from functools import partial

import duckdb
import pytest

from polyseek.etl.workers.parallel import on_all_cores
from polyseek.flows.cluster import mapper_for
from polyseek.flows.session import flow_session
from polyseek.inference.jobs import batch
from polyseek.inference.jobs.spec_files import read_spec
from polyseek.registry.opening import open_store
from polyseek.schema.requests import BatchRequest, DesignRequest
from polyseek.schema.store import StorageError
from tests.helpers import SPEC, one

SOUND, SEGFAULT, KILLED, RAISES, EXITS, UNPICKLABLE = range(6)


def run(workspace, seeds, mapper=None):
    spec = read_spec(SPEC, None)
    requests = {str(seed): DesignRequest(targets={"Tg": (380, 440)}, spec=spec, isomers=0, seed=seed) for seed in seeds}
    return batch.run_batch(open_store(workspace.path), BatchRequest(requests=requests), mapper)


def with_faults(mapper):
    def faulty(function, plan):
        seed = plan.request.seed
        if seed in (SEGFAULT, KILLED):
            os.kill(os.getpid(), signal.SIGSEGV if seed == SEGFAULT else getattr(signal, "SIGKILL", signal.SIGTERM))
        if seed == EXITS:
            raise SystemExit(3)
        if seed == UNPICKLABLE:
            return threading.Lock()
        return function(None if seed == RAISES else plan)

    return lambda function, plans: mapper(partial(faulty, function), plans)


def break_step(monkeypatch, step, fault):
    """Run `fault` before planning or storing the request with the seed RAISES."""
    original = getattr(batch, step)

    def broken(store, *arguments):
        request = arguments[0] if step == "make_plan" else arguments[1].request
        if request.seed == RAISES:
            fault(store)
        return original(store, *arguments)

    monkeypatch.setattr(batch, step, broken)


def check(workspace, entries, failures):
    """The requests in `failures` failed with these words and have a run that says so. The others found a polymer."""
    runs = {row[0]: row[1:] for row in workspace.sql("SELECT run_id, status, message FROM runs").rows()}
    for entry in entries:
        if words := failures.get(int(entry.name)):
            assert (entry.status, words in entry.error) == ("failed", True), entry
            assert runs[entry.run_id] == ("failed", entry.error)
        else:
            assert (entry.status, entry.polymers) == ("found", 1), entry
    assert one(workspace, "SELECT count(*) FROM design_runs") == len(entries) - len(failures)
    assert one(workspace, "SELECT count(*) FROM runs WHERE status = 'running'") == 0


def test_a_crash_in_a_worker_fails_only_its_request(trained, capfd):
    failures = {SEGFAULT: "died", KILLED: "died", RAISES: "AttributeError", EXITS: "died", UNPICKLABLE: "pickle"}
    check(trained, run(trained, range(7), with_faults(on_all_cores)), failures)
    assert "most recent call" not in capfd.readouterr().err


def test_a_lone_request_also_runs_in_a_worker_and_is_tried_again_next_time(trained):
    check(trained, run(trained, [KILLED], with_faults(on_all_cores)), {KILLED: "died"})
    check(trained, run(trained, [KILLED]), {})


@pytest.mark.parametrize("step", ["make_plan", "store_design"])
def test_a_bug_in_planning_or_storing_fails_only_its_request(trained, monkeypatch, step):
    break_step(monkeypatch, step, lambda store: 1 / 0)
    check(trained, run(trained, [RAISES, SOUND]), {RAISES: "ZeroDivisionError: division by zero"})


def fill_the_disk(store):
    with store.write():
        raise OSError(28, "No space left on device")


def press_ctrl_c_during_a_query(store):
    with duckdb.connect(config={"threads": 1}) as connection:
        threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
        connection.execute("SELECT sum(hash(range)) FROM range(5000000000)").fetchall()


@pytest.mark.parametrize("step", ["make_plan", "store_design"])
@pytest.mark.parametrize(
    ("fault", "error"), [(fill_the_disk, StorageError), (press_ctrl_c_during_a_query, KeyboardInterrupt)]
)
def test_a_full_disk_or_ctrl_c_stops_the_batch(trained, monkeypatch, step, fault, error):
    break_step(monkeypatch, step, fault)
    # A shell that runs the tests in the background has them ignore the signal.
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    try:
        with pytest.raises(error):
            run(trained, [RAISES])
    finally:
        signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("prefect_database")
@pytest.mark.slow
def test_a_request_that_kills_dask_workers_fails_alone(trained, tmp_path):
    import dask
    from distributed import LocalCluster

    # With no retries, Dask also blames the request that waits on the same worker.
    settings = {"distributed.scheduler.allowed-failures": 0, "temporary-directory": str(tmp_path)}
    with (
        flow_session(open_store(trained.path)),
        dask.config.set(settings),
        LocalCluster(n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0") as cluster,
    ):
        entries = run(trained, [KILLED, SOUND, RAISES], with_faults(mapper_for(cluster.scheduler_address)))
    check(trained, entries, {KILLED: "died", RAISES: "AttributeError"})
