"""Run jobs in worker processes, in the order in which they came. The workers keep the models loaded in between."""

import threading
import time
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from queue import LifoQueue
from weakref import WeakKeyDictionary

from polyseek.app.jobs.doing import do
from polyseek.app.jobs.job import Fault, Job, Task
from polyseek.chem.errors import PolyseekError
from polyseek.etl.workers.processes import Worker
from polyseek.workspace.views import AppWorkspace
from polyseek.workspace.views.warm_up import warm_up

# Two long jobs fill the cores of a laptop, and the third worker keeps short ones from waiting for them.
_MOST_WORKERS = 3
_KEPT_JOBS = 200
_SECONDS_TO_STOP = 3
_SECONDS_BETWEEN_LOOKS = 0.1
# A training that takes longer than this waits for a pause in the changes: a share of its own length, up to a limit.
_LONG_TRAINING, _PAUSE_SHARE, _LONGEST_PAUSE = 15, 0.25, 30


class Pool:
    """One worker starts at once. A job gets the one that was used last, because that has the models loaded.

    `training` is the task that lets the models follow a change, and `last_training` the last such job to finish.
    """

    def __init__(self, workspace: AppWorkspace, training: Task) -> None:
        self._workspace, self._training_task = workspace, training
        self._training: Job | None = None
        self._trains_again = self._is_closing = False
        self._pause = self._trains_at = 0.0
        self.last_training: Job | None = None
        self._lock = threading.Lock()
        self._jobs: dict[str, Job] = {}
        self._threads = ThreadPoolExecutor(_MOST_WORKERS)
        self._turns: WeakKeyDictionary[Job, Future[None]] = WeakKeyDictionary()
        self._idle: LifoQueue[Worker] = LifoQueue()
        for _ in range(_MOST_WORKERS):
            self._idle.put(worker := Worker())
        self._warm_up(worker)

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
        self._turns[job] = self._threads.submit(self._take_turn, self.keep(job))

    def train_soon(self) -> None:
        """Changes that come close together share one training, and those that come during it share one more."""
        with self._lock:
            self._trains_at = time.monotonic() + self._pause
            self._trains_again = self._training is not None
            if self._training or self._is_closing:
                return
            job = self._training = Job("Training", self._training_task, back="/models")
        self.start(job)

    def cancel(self, job: Job) -> None:
        """One that is still waiting ends at once."""
        job.cancel()
        if (turn := self._turns.pop(job, None)) and turn.cancel():
            self._finish(job)

    def close(self) -> None:
        """Cancel every job, and end the workers."""
        self._is_closing = True
        for job in self.unfinished():
            self.cancel(job)
        self._threads.shutdown()
        while not self._idle.empty():
            self._idle.get().stop()

    def _take_turn(self, job: Job) -> None:
        """The worker is free before the browser hears of it, so that the user's next job gets the same one."""
        self._wait_until_due(job)
        worker, started = self._idle.get(), time.monotonic()
        try:
            if not job.cancelled_at:
                self._run(job, worker)
            if job is self._training and (seconds := time.monotonic() - started) > _LONG_TRAINING:
                self._pause = min(_PAUSE_SHARE * seconds, _LONGEST_PAUSE)
            self._warm_up(worker)
        finally:
            self._idle.put(worker)
            self._finish(job)

    def _wait_until_due(self, job: Job) -> None:
        """Hold a training back until the changes pause, and a job that follows it until it has finished."""
        training = self._training
        if training and job.follows_training:
            self._trains_at = 0.0
            while not (job.cancelled_at or training.finished.wait(_SECONDS_BETWEEN_LOOKS)):
                job.has_started, job.stages = training.has_started, training.stages
        elif job is training:
            while not job.cancelled_at and time.monotonic() < self._trains_at:
                time.sleep(_SECONDS_BETWEEN_LOOKS)
            with self._lock:
                self._trains_again = False

    def _run(self, job: Job, worker: Worker) -> None:
        """Return when the job has an outcome or a fault, or has been cancelled."""
        assert job.task
        try:
            worker.begin(partial(do, job.task, self._workspace.path), job.id)
            while not worker.has_ended(_SECONDS_BETWEEN_LOOKS):
                job.has_started, job.stages = worker.has_begun, worker.stages
                if job.cancelled_at and time.monotonic() > job.cancelled_at + _SECONDS_TO_STOP:
                    worker.stop()
                elif job.cancelled_at:
                    worker.cancel()
            job.outcome, job.fault = worker.result()
        except Exception as error:
            job.fault = None if job.cancelled_at else Fault(str(error))

    def _warm_up(self, worker: Worker) -> None:
        if not self._is_closing:
            worker.begin(partial(warm_up, self._workspace.path), "warming up")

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
