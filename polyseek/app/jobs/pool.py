"""Run jobs in worker processes, in the order in which they came. The workers keep the models loaded in between."""

import threading
import time
from collections import deque
from contextlib import suppress
from functools import partial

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
        self._workers = [Worker() for _ in range(_MOST_WORKERS)]
        self._busy: set[Worker] = set()
        self._warm_up(self._workers[0])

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

    def _work_through(self, worker: Worker) -> None:
        job = self._next_for(worker)
        while job:
            self._run(job, worker)
            self._warm_up(worker)
            # The worker is free before the browser hears of it, so that the user's next job gets the same one.
            done, job = job, self._next_for(worker)
            self._finish(done)

    def _run(self, job: Job, worker: Worker) -> None:
        """Return when the job has an outcome or a fault, or has been cancelled."""
        assert job.task
        worker.begin(partial(do, job.task, self._workspace.path), job.id)
        job.stages = worker.stages
        while not worker.has_ended(_SECONDS_BETWEEN_LOOKS):
            job.has_started = worker.has_begun
            if job.cancelled_at and time.monotonic() > job.cancelled_at + _SECONDS_TO_STOP:
                worker.stop()
            elif job.cancelled_at:
                worker.cancel()
        try:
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

    def _next_for(self, worker: Worker) -> Job | None:
        with self._lock:
            if self._waiting:
                return self._waiting.popleft()
            self._busy.remove(worker)
            return None
