"""The state of a workspace and its servers, and what in it needs a person. This loads neither Prefect nor MLflow."""

import shutil
from collections import Counter
from collections.abc import Iterator
from datetime import timedelta
from pathlib import Path

from polyseek.flows import services
from polyseek.flows.heartbeat import Retraining, Schedule, read_retraining, read_schedule
from polyseek.flows.session import running_server
from polyseek.inference.jobs.experiments.track_record import track_records
from polyseek.registry.catalogue import champions, standing_warnings
from polyseek.registry.opening import open_for_reading
from polyseek.registry.recovery import DAMAGED_REGISTRY
from polyseek.registry.tracking.location import Location
from polyseek.schema import backups
from polyseek.schema.records import PropertyStatus, WorkspaceStatus
from polyseek.schema.runs import is_held, now
from polyseek.schema.store import DamagedError, Row, Store

STUCK = timedelta(hours=6)
RECENT = timedelta(days=1)
_GRACE = timedelta(minutes=5)
_LEAST_FREE_BYTES = 200_000_000


def status_at(root: Path) -> WorkspaceStatus:
    """Of a workspace whose database is damaged, that is all that can be said."""
    try:
        Store(root).check()
        return _status_of(open_for_reading(root))
    except DamagedError as damage:
        nothing: Row = {"properties": [], "servers": {}, "last_retraining": None, "failed_runs": 0}
        return WorkspaceStatus(
            healthy=False, problems=[str(damage)], free_bytes=shutil.disk_usage(root).free, **nothing
        )


def _status_of(store: Store) -> WorkspaceStatus:
    schedule, retraining = read_schedule(store), read_retraining(store)
    addresses = {**(schedule.servers if schedule else {}), **_named_servers(store)}
    servers = {name: services.answers(f"{url.rstrip('/')}/health") for name, url in addresses.items()}
    query = """
        SELECT property, polymers, version AS champion, grouped_r2 AS r2, new_chemistry_r2, new_chemistry_mae
        FROM (SELECT property, count(DISTINCT polymer_id) AS polymers FROM results GROUP BY ALL)
        LEFT JOIN (FROM model_scores WHERE champion) USING (property) ORDER BY property
    """
    free = shutil.disk_usage(store.root).free
    problems = [
        f"The {name} server at {addresses[name]} does not answer. Start it again; its log is in {store.root / 'logs'}."
        for name, answers in servers.items()
        if not answers
    ]
    problems += _about_the_schedule(store, schedule, retraining)
    problems += _about_runs(store)
    problems += _about_the_inbox(store, schedule, retraining)
    problems += [
        f"The last retraining failed: {error} Mend the data, or remove its source." for error in retraining.errors
    ]
    problems += filter(None, [store.refresh_snapshot()])
    problems += [] if backups.is_sound(Location(store).database) else [DAMAGED_REGISTRY]
    if store.newest and free < max(_LEAST_FREE_BYTES, 3 * store.newest.path.stat().st_size):
        problems.append(f"Only {free / 1e6:,.0f} MB of disk are free, and each write copies the database. Free some.")
    return WorkspaceStatus(
        healthy=not problems,
        problems=problems,
        properties=[PropertyStatus(**row) for row in store.rows(query)],
        servers={name: addresses[name] for name, answers in servers.items() if answers},
        last_retraining=retraining.last_good,
        failed_runs=len(
            store.rows("FROM runs WHERE status IN ('failed', 'interrupted') AND started_at > ?", now() - RECENT)
        ),
        free_bytes=free,
        experiments=Counter(row["state"] for row in store.rows("SELECT state FROM experiments ORDER BY state")),
        track_record=track_records(store),
        warnings=standing_warnings(champions(store)),
    )


def _named_servers(store: Store) -> dict[str, str]:
    location, api = Location(store), running_server(store)
    return ({"Prefect": api} if api else {}) | ({"MLflow": location.uri} if location.uri.startswith("http") else {})


def _about_the_schedule(store: Store, schedule: Schedule | None, retraining: Retraining) -> Iterator[str]:
    """`up` removes its schedule when it is stopped on purpose."""
    if not schedule:
        return
    if not is_held(store.private / "serving.lock"):
        yield "Scheduled retraining has stopped: `polyseek up` was killed or failed. Run it again."
        return
    last = max(filter(None, [schedule.since, retraining.last_started]))
    if now() > schedule.second_tick_after(last) + _GRACE and not is_held(store.private / "retrain.lock"):
        yield f"No retraining has started since {last:%Y-%m-%d %H:%M} UTC. See logs/flows.log, and restart."


def _about_runs(store: Store) -> Iterator[str]:
    for run in store.rows("FROM runs WHERE status = 'running' AND started_at < ?", now() - STUCK):
        since = f"{run['started_at']:%Y-%m-%d %H:%M} UTC"
        yield f"The {run['kind']} run {run['run_id']} has been running since {since}. Stop its process."
    query = (
        "SELECT property FROM models SEMI JOIN properties USING (property) GROUP BY ALL HAVING NOT bool_or(champion)"
    )
    for row in store.rows(query):
        yield f"{row['property']} has lost all its versions in MLflow. Run `polyseek train`."


def _about_the_inbox(store: Store, schedule: Schedule | None, retraining: Retraining) -> Iterator[str]:
    inbox = Path(retraining.inbox or (schedule.inbox if schedule else store.root / "inbox"))
    for row in store.rows("FROM inbox_files WHERE error IS NOT NULL ORDER BY file"):
        if (inbox / row["file"]).exists() or (inbox / row["file"]).is_symlink():
            yield f"The inbox file {row['file']} was not ingested; correct or remove it. {row['error']}"
