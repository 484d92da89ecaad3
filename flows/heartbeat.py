"""What `up` and the retraining flow leave behind for `status`. They are small files, because a tick writes no data."""

from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path

from cronsim import CronSim, CronSimError
from pydantic import BaseModel, ValidationError

from polyseek.schema.files import write_text
from polyseek.schema.store import Store


class Schedule(BaseModel):
    """Times are in UTC."""

    since: datetime
    interval: float
    cron: str | None
    inbox: str
    servers: dict[str, str]

    def second_tick_after(self, moment: datetime) -> datetime:
        if self.cron:
            with suppress(CronSimError, StopIteration):
                ticks = CronSim(self.cron, moment)
                return [next(ticks), next(ticks)][1]
        return moment + timedelta(seconds=2 * self.interval)


class Retraining(BaseModel):
    """`errors` are those of training and of saved designs in the last run that ended."""

    last_started: datetime | None = None
    last_good: datetime | None = None
    errors: list[str] = []
    inbox: str | None = None


def schedule_file(store: Store) -> Path:
    return store.private / "schedule.json"


def read_schedule(store: Store) -> Schedule | None:
    with suppress(OSError, ValidationError):
        return Schedule.model_validate_json(schedule_file(store).read_bytes())
    return None


def read_retraining(store: Store) -> Retraining:
    with suppress(OSError, ValidationError):
        return Retraining.model_validate_json((store.private / "retraining.json").read_bytes())
    return Retraining()


def update_retraining(store: Store, **fields: object) -> None:
    write_text(store.private / "retraining.json", read_retraining(store).model_copy(update=fields).model_dump_json())
