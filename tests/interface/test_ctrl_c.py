"""RDKit takes SIGINT for itself during a substructure search."""

import signal
import subprocess
import sys
import time

import pytest

from tests.helpers import not_on_windows

# A command that spends nearly all its time inside RDKit, in two threads, after it has had a worker.
SEARCHING = """
import sys, threading, time
from polyseek.cli import main, polyseek

@polyseek.command()
def search():
    from rdkit import Chem
    from polyseek.etl.workers.parallel import on_all_cores

    assert dict(on_all_cores(abs, [-1])) == {0: 1}
    chain, pattern = Chem.MolFromSmiles("c1ccccc1CCCCCCCCCC" * 12), Chem.MolFromSmarts("*~*~*~*~*~*~*~*")
    matches, end = len(chain.GetSubstructMatches(pattern)), time.monotonic() + 30

    def repeat(times):
        while (times := times - 1) and time.monotonic() < end:
            if len(chain.GetSubstructMatches(pattern)) != matches:
                print("cut short")

    (other := threading.Thread(target=repeat, args=[int(sys.argv[0])])).start()
    repeat(int(sys.argv[0]))
    other.join()
    print("searching", flush=True)
    repeat(-1)

sys.argv[:] = sys.argv[1], "search"
main()
"""


@not_on_windows("Ctrl-C comes from a console, and cannot be sent to one program")
@pytest.mark.parametrize("searches_at_once", [1, 50])
def test_ctrl_c_stops_a_command_and_cuts_no_search_short(searches_at_once):
    command = [sys.executable, "-c", SEARCHING, str(searches_at_once)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, encoding="utf-8") as process:
        assert process.stdout.readline() == "searching\n"
        time.sleep(0.1)
        process.send_signal(signal.SIGINT)
        out, errors = process.communicate(timeout=60)
    assert (process.returncode, out, errors.strip()) == (130, "", "Interrupted.")
