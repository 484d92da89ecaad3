import os
import subprocess
import sys

import pytest

from tests.helpers import start

pytestmark = pytest.mark.skipif(sys.platform != "linux" or os.cpu_count() < 2, reason="only Linux with two cores forks")

WORK = """
import os
from polyseek.etl.workers.forking import on_second_core
for work in (os.getpid, lambda: 1 / 0, lambda: os._exit(1)):
    with on_second_core(work) as result:
        try:
            print(result() != os.getpid())
        except Exception as error:
            print(type(error).__name__)
"""


def test_a_result_an_error_and_a_death_all_come_back():
    done = subprocess.run([sys.executable, "-c", WORK], capture_output=True, encoding="utf-8", check=True)
    assert done.stdout.split() == ["True", "ZeroDivisionError", "WorkerDied"]


@pytest.mark.slow
def test_one_core_and_two_give_the_same_designs(trained):
    def designs(cores):
        arguments = ["design", "--target", "Tg=100C:130C", "--count", 6, "--isomers", 0]
        output = start(trained, *arguments, preexec_fn=lambda: os.sched_setaffinity(0, cores)).communicate()[0]
        return [line for line in output.splitlines() if line[2:4] == ". "]

    cores = sorted(os.sched_getaffinity(0))
    assert len(on_one := designs(cores[:1])) == 6
    assert on_one == designs(cores)
