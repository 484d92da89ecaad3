"""Keep Ctrl-C from RDKit.

From version 2026.09, RDKit takes SIGINT for itself during each substructure search. It then returns only some of the
matches, and Python never hears of the signal. Two searches at once leave RDKit's handler in place for good.
"""

import _thread
import signal
import sys
import threading
from types import FrameType

if sys.platform == "win32":
    import ctypes
    from ctypes import wintypes

    def _on_console_event(event: int) -> bool:
        """The console asks the latest handler first, and no other once one has taken the event."""
        if is_ours := event in (signal.CTRL_C_EVENT, signal.CTRL_BREAK_EVENT):
            _thread.interrupt_main()
        return is_ours

    _HANDLER = ctypes.WINFUNCTYPE(wintypes.BOOL, wintypes.DWORD)(_on_console_event)

    def relay_ctrl_c() -> None:
        """Pass the console's Ctrl-C straight on to Python's handler, so that it never becomes a signal."""
        ctypes.windll.kernel32.SetConsoleCtrlHandler(_HANDLER, True)

else:

    def relay_ctrl_c() -> None:
        """Block SIGINT, wait for it in a thread, and pass it on to Python's handler under another number.

        Call this before any thread starts. Threads and child processes inherit the block.
        """
        signal.signal(signal.SIGUSR1, _as_ctrl_c)
        signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
        # A `threading.Thread` would count against forking, though this one holds no lock.
        _thread.start_new_thread(_wait_and_relay, (threading.get_ident(),))

    def _wait_and_relay(main_thread: int) -> None:
        while True:
            signal.sigwait({signal.SIGINT})
            signal.pthread_kill(main_thread, signal.SIGUSR1)

    def _as_ctrl_c(number: int, frame: FrameType | None) -> None:
        if callable(handler := signal.getsignal(signal.SIGINT)):
            handler(signal.SIGINT, frame)
