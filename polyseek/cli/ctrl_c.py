"""Keep Ctrl-C from RDKit.

From version 2026.09, RDKit takes SIGINT for itself during each substructure search. It then returns only some of the
matches, and Python never hears of the signal. Two searches at once leave RDKit's handler in place for good.
"""

import _thread
import signal
import threading
from types import FrameType

_RELAYED = signal.SIGUSR1


def relay_ctrl_c() -> None:
    """Block SIGINT, wait for it in a thread, and pass it on to Python's handler under another number.

    Call this before any thread starts. Threads and child processes inherit the block.
    """
    signal.signal(_RELAYED, _as_ctrl_c)
    signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    # A `threading.Thread` would count against forking, though this one holds no lock.
    _thread.start_new_thread(_wait_and_relay, (threading.get_ident(),))


def _wait_and_relay(main_thread: int) -> None:
    while True:
        signal.sigwait({signal.SIGINT})
        signal.pthread_kill(main_thread, _RELAYED)


def _as_ctrl_c(number: int, frame: FrameType | None) -> None:
    if callable(handler := signal.getsignal(signal.SIGINT)):
        handler(signal.SIGINT, frame)
