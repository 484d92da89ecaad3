"""Run jobs in worker processes, in the order in which they came. Forking is unsafe here, so workers are started."""

import os
import signal
import subprocess
import sys
import threading
import time
from collections import deque
from contextlib import suppress
from multiprocessing import Pipe
from pathlib import Path

from polyseek.app.jobs.job import CANCEL_SIGNAL, Fault, Job, Outcome, Stage, Task
from polyseek.chem.errors import PolyseekError, WorkerDied
from polyseek.workspace.views import AppWorkspace

# Two long jobs fill the cores of a laptop, and the third worker keeps short ones from waiting for them.
_MOST_WORKERS = 3
_KEPT_JOBS = 200
_SECONDS_TO_STOP = 3
_SECONDS_BETWEEN_LOOKS = 0.1


class Pool:
    """The first worker starts at once, and is preferred because it has the models loaded.

    `training` is the task that lets the models follow a change, and `last_training` the last such job to finish.
    """

    def __init__(self, workspace: AppWorkspace, training: Task) -> None:
        self._workspace, self._training_task = workspace, training
        self._training: Job | None = None
        self._trains_again = self._is_closing = False
        self.last_training: Job | None = None
        self._lock = threading.Lock()
        self._jobs: dict[str, Job] = {}
        self._waiting: deque[Job] = deque()
        self._workers = [_Worker(workspace.path) for _ in range(_MOST_WORKERS)]
        self._busy: set[_Worker] = set()
        self._workers[0].start()

    def find(self, job_id: str) -> Job | None:
        return self._jobs.get(job_id)

    def unfinished(self) -> list[Job]:
        with self._lock:
            return [job for job in self._jobs.values() if not job.finished.is_set()]

    def keep(self, job: Job) -> Job:
        """Remember a job, in place of the oldest that have finished."""
        with self._lock:
            self._jobs[job.id] = job
            for old in [each for each in self._jobs.values() if each.finished.is_set()][:-_KEPT_JOBS]:
                del self._jobs[old.id]
        return job

    def start(self, job: Job) -> None:
        """It waits if all workers are busy."""
        self.keep(job)
        with self._lock:
            self._waiting.append(job)
            if worker := next((each for each in self._workers if each not in self._busy), None):
                self._busy.add(worker)
                threading.Thread(target=self._work_through, args=[worker], daemon=True).start()

    def train_soon(self) -> None:
        """Changes that come while the models are being trained share one more training."""
        with self._lock:
            self._trains_again = self._training is not None
            if self._training or self._is_closing:
                return
            job = self._training = Job("Training", self._training_task, back="/models")
        self.start(job)

    def cancel(self, job: Job) -> None:
        """One that is still waiting ends at once."""
        job.cancel()
        with self._lock:
            if is_waiting := job in self._waiting:
                self._waiting.remove(job)
        if is_waiting:
            self._finish(job)

    def close(self) -> None:
        """Cancel every job, and end the workers."""
        self._is_closing = True
        unfinished = self.unfinished()
        for job in unfinished:
            self.cancel(job)
        for job in unfinished:
            job.finished.wait(_SECONDS_TO_STOP + 1)
        for worker in self._workers:
            worker.stop()

    def _work_through(self, worker: "_Worker") -> None:
        job = self._next_for(worker)
        while job:
            worker.run(job)
            # The worker is free before the browser hears of it, so that the user's next job gets the same one.
            done, job = job, self._next_for(worker)
            self._finish(done)

    def _finish(self, job: Job) -> None:
        """The workspace is asked what a job without an outcome has stored, because its worker may be dead."""
        if not job.outcome:
            with suppress(PolyseekError):
                job.own_up_to(self._workspace.changes_by(job.id))
        is_due = bool(job.outcome and job.outcome.trains)
        with self._lock:
            if job is self._training:
                self._training, self.last_training, is_due = None, job, self._trains_again and not job.cancelled_at
        if is_due:
            self.train_soon()
        job.finished.set()

    def _next_for(self, worker: "_Worker") -> Job | None:
        with self._lock:
            if self._waiting:
                return self._waiting.popleft()
            self._busy.remove(worker)
            return None


class _Worker:
    """This side of `worker.py`. A process that has died is replaced when the next job comes."""

    def __init__(self, root: Path) -> None:
        self._root = root
        self._process: subprocess.Popen[bytes] | None = None

    def start(self) -> None:
        self.stop()
        self._connection, far_end = Pipe()
        with far_end:
            command = [sys.executable, "-P", "-m", "polyseek.app.jobs.worker", str(far_end.fileno()), str(self._root)]
            # In a session of its own, it is spared the terminal's Ctrl-C, and can be killed with all its children.
            self._process = subprocess.Popen(
                command, stdin=subprocess.DEVNULL, pass_fds=[far_end.fileno()], start_new_session=True
            )

    def stop(self) -> None:
        """A write to the workspace is whole or absent, so killing loses nothing that was stored."""
        process, self._process = self._process, None
        if process:
            with suppress(ProcessLookupError, PermissionError):
                os.killpg(process.pid, signal.SIGKILL)
            process.wait()

    def run(self, job: Job) -> None:
        """Return when the job has an outcome or a fault, or has been cancelled."""
        try:
            if not self._process or self._process.poll() is not None:
                self.start()
            self._connection.send((job.id, job.task))
            self._follow(job)
        except (EOFError, OSError):
            self.stop()
            job.fault = None if job.cancelled_at else Fault(str(WorkerDied()))

    def _follow(self, job: Job) -> None:
        was_told = False
        while self._process:
            if job.cancelled_at and job.has_started and not was_told:
                self._process.send_signal(CANCEL_SIGNAL)
                was_told = True
            if job.cancelled_at and time.monotonic() > job.cancelled_at + _SECONDS_TO_STOP:
                self.stop()
            elif self._connection.poll(_SECONDS_BETWEEN_LOOKS) and _is_the_end(job, self._connection.recv()):
                return


def _is_the_end(job: Job, message: tuple[object, ...]) -> bool:
    """Note a worker's message on its job."""
    match message:
        case ("started",):
            job.has_started = True
        case ("stage", str(label), int() | None as total):
            job.stages.append(Stage(label, total))
        case ("steps", int(number), int(steps)):
            job.stages[number].done += steps
        case ("over", int(number)):
            job.stages[number].is_over = True
        case ("ended", Outcome() | None as outcome, Fault() | None as fault):
            job.outcome, job.fault = outcome, fault
            return True
    return False
