"""Other processes report, can be cancelled, are replaced when they die, and never outlive their parent."""

import os
import subprocess
import sys
import time

import psutil
import pytest

from polyseek.chem.errors import PolyseekError, WorkerDied
from polyseek.etl.workers.processes import Worker
from polyseek.flows import services
from polyseek.schema import progress
from polyseek.schema.store import Store
from tests.helpers import eventually, left_running

# A command with a worker that has a worker, with OPSIN, and with a server that has a child and will not stop.
PARENT = """
import sys, time
from pathlib import Path
from polyseek.etl.names import opsin
from polyseek.etl.workers.processes import Worker
from polyseek.flows import services
from polyseek.schema.store import Store

def work():
    (inner := Worker()).begin(lambda: time.sleep(600))
    while not inner.has_begun:
        inner.has_ended(0.1)
    sys.inner = inner

STUBBORN = '''
import pathlib, signal, subprocess, sys, time
signal.signal(signal.SIGTERM, signal.SIG_IGN)
subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
pathlib.Path("ready").touch()
time.sleep(600)
'''
(worker := Worker()).begin(work)
opsin.answer_for("propane")
service = services.Service("stubborn", ["timeit", "-n", "1", STUBBORN], {}, Path("ready"))
with services.started(Store(Path()), service) as running:
    running.wait_until_ready()
    worker.result()
    print("ready", flush=True)
    time.sleep(600)
"""


@pytest.fixture(scope="module")
def worker():
    with Worker() as worker:
        yield worker


def test_work_reports_its_stages_until_it_is_cancelled_and_the_process_goes_on(worker):
    def counting():
        with progress.stage("Counting", 10**6) as advance:
            while True:
                advance(1)
                time.sleep(0.01)

    worker.begin(os.getpid)
    pid = worker.result()
    worker.begin(counting, "a job")
    eventually(lambda: worker.has_ended(0.1) or (worker.stages and worker.stages[0].done > 2))
    assert [(stage.label, stage.total, stage.is_over) for stage in worker.stages] == [("Counting", 10**6, False)]
    worker.cancel()
    with pytest.raises(progress.Cancelled):
        worker.result()
    worker.begin(counting, "one that gives way")
    worker.begin(os.getpid)
    assert (worker.result(), worker.stages) == (pid, [])


def test_an_error_and_a_death_come_back_and_later_work_gets_a_new_process(worker):
    for work, error in ((lambda: 1 / 0, ZeroDivisionError), (lambda: os._exit(1), WorkerDied)):
        worker.begin(work)
        with pytest.raises(error):
            worker.result()
    worker.begin(lambda: "é" * 10**6)
    assert worker.result() == "é" * 10**6


def test_no_process_outlives_a_killed_command(tmp_path):
    with subprocess.Popen(
        [sys.executable, "-c", PARENT], cwd=tmp_path, stdout=subprocess.PIPE, encoding="utf-8"
    ) as parent:
        try:
            assert parent.stdout.readline() == "ready\n"
            family = psutil.Process(parent.pid).children(recursive=True)
        finally:
            parent.kill()
    assert len(family) >= 5
    assert left_running(family) == []


def test_a_server_that_fails_is_named_with_the_last_line_of_its_log(tmp_path):
    service = services.Service("broken", ["no_such_module"], {}, tmp_path / "never")
    with services.started(Store(tmp_path), service) as running, pytest.raises(PolyseekError) as caught:
        running.wait_until_ready()
    assert "The broken service stopped: ImportError: No module named no_such_module" in str(caught.value)


def test_a_users_file_is_not_taken_for_a_module(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "random.py").write_text("raise SystemExit(1)")
    with Worker() as worker:
        worker.begin(int)
        assert worker.result() == 0
