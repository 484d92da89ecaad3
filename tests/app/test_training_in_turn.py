"""When the app trains, and what waits for it. The tasks leave their traces in a file."""

import os
import time
from functools import partial

import pytest

from polyseek.app.jobs import pool as pools
from polyseek.app.jobs.job import Job, Outcome
from polyseek.workspace.views import AppWorkspace


def traced(file, name, seconds, workspace):
    time.sleep(seconds)
    with file.open("a", encoding="utf-8") as lines:
        lines.write(f"{name} {os.getpid()}\n")
    return Outcome("/")


@pytest.fixture
def trace(tmp_path):
    return tmp_path / "trace.txt"


@pytest.fixture
def pool(tmp_path, trace):
    started = pools.Pool(AppWorkspace(tmp_path / "lab", may_load_mlflow=False), partial(traced, trace, "training", 0.5))
    yield started
    started.close()


def wait_for_all(pool):
    while jobs := pool.unfinished():
        assert jobs[0].finished.wait(60)


def test_a_batch_waits_for_the_training_and_takes_its_worker(pool, trace):
    pool.train_soon()
    pool.start(Job("Batch", partial(traced, trace, "batch", 0), "/", follows_training=True))
    wait_for_all(pool)
    (first, worker), (second, same_worker) = map(str.split, trace.read_text("utf-8").splitlines())
    assert (first, second, worker) == ("training", "batch", same_worker)


def test_after_a_long_training_changes_that_come_close_together_share_one(pool, trace, monkeypatch):
    monkeypatch.setattr(pools, "_LONG_TRAINING", 0)
    monkeypatch.setattr(pools, "_PAUSE_SHARE", 100)
    pool.train_soon()
    wait_for_all(pool)
    for _ in range(3):
        pool.train_soon()
        time.sleep(0.3)
    pool.start(Job("Batch", partial(traced, trace, "batch", 0), "/", follows_training=True))
    wait_for_all(pool)
    assert [line.split()[0] for line in trace.read_text("utf-8").splitlines()] == ["training", "training", "batch"]
