"""Store what was entered on a form for the polymers on the bench: results, failures and withdrawals, as one change."""

import json
from collections import defaultdict
from collections.abc import Collection, Sequence
from functools import partial
from typing import NamedTuple

from polyseek.chem.errors import Clash, Doubtful, PolyseekError, about, counted
from polyseek.etl.monomers.tables import complete_monomers_if_possible
from polyseek.etl.results.changes import Part, Recording, Scope
from polyseek.etl.results.entering import Quantities, TypedSample, entering, what_was_entered
from polyseek.etl.results.listing import results_where
from polyseek.schema.library import PREFIX
from polyseek.schema.records import Change, Result
from polyseek.schema.requests import Entry
from polyseek.schema.store import Query, Row, Store, fetch, insert


class Standing(NamedTuple):
    """All that a form showed of one polymer. `state` is that on the bench, and None for a polymer that is not there."""

    state: str | None
    why: str | None
    results: list[Result]

    @property
    def stamp(self) -> str:
        """What a form carries, so that it can be told later what has changed."""
        return json.dumps([self.state, self.why, [result.id for result in self.results]])


def standings(rows: Query, polymer_ids: Collection[str]) -> dict[str, Standing]:
    """Only the lab's own results count."""
    listed, results = list(polymer_ids), defaultdict(list)
    for result in results_where(rows, "polymer_id IN ? AND NOT starts_with(property, ?)", listed, PREFIX):
        results[result.polymer_id].append(result)
    bench = {row["polymer_id"]: (row["state"], row["why"]) for row in rows("FROM bench WHERE polymer_id IN ?", listed)}
    return {key: Standing(*bench.get(key, (None, None)), results[key]) for key in listed}


def save_entries(store: Store, entries: Sequence[Entry], is_confirmed: bool) -> Change:
    """Nothing is stored if a value is refused, or looks wrong and is not confirmed, or clashes with another person's.

    An error has the id of its polymer as its `place`.
    """
    if not entries:
        raise PolyseekError("Nothing was entered.", option="entries")
    quantities, samples = Quantities(store), []
    for entry in entries:
        with about(place=entry.polymer_id):
            samples += _samples_of(entry, quantities)
    doubts = dict.fromkeys(doubt for sample in samples for doubt in sample.doubts)
    if doubts and not is_confirmed:
        raise Doubtful(f"{' '.join(doubts)} Check the unit.")
    with store.write() as connection:
        now = standings(partial(fetch, connection), [entry.polymer_id for entry in entries])
        replaced = [result.id for entry in entries for result in _replaced_by(entry, now[entry.polymer_id])]
        reported = [entry for entry in entries if entry.failure is not None or entry.is_dropped]
        more: Scope = {Part.RESULT: replaced, Part.BENCH: [entry.polymer_id for entry in reported]}
        with entering(connection, _in_words(samples, reported), samples, more) as recording:
            recording.clear(Part.RESULT)
            insert(connection, "corrections", ({"result_id": number} for number in replaced))
            for entry in reported:
                _report(recording, entry, now[entry.polymer_id])
    complete_monomers_if_possible(store)
    return recording.change


def _samples_of(entry: Entry, quantities: Quantities) -> list[TypedSample]:
    if entry.results and (entry.failure is not None or entry.is_dropped):
        raise PolyseekError("It has a result, so it was made. Remove one of the two.", option="state")
    for result in entry.results:
        for name in quantities.needed_by(result.property):
            if name not in result.conditions:
                raise PolyseekError(f"Give the {name} of this measurement.", option="conditions", item=name)
    return [quantities.read(entry.psmiles, entry.name, entry.sample, entry.results)] if entry.results else []


def _replaced_by(entry: Entry, now: Standing) -> list[Result]:
    """The results that an entry takes the place of. Raise `Clash` if it meets what its author has not seen."""
    state, why, seen_ids = _seen(entry)
    names = {result.property for result in entry.results}
    rivals = [result for result in now.results if not names or result.property in names]
    news = [f"{result.property} = {result.as_written} was stored" for result in rivals if result.id not in seen_ids]
    if (state, why) != now[:2] and now.state != "planned":
        failure = f"it was reported as failed{f' ({now.why})' if now.why else ''}"
        news.append(failure if now.state else "it was taken off the bench")
    if news and not (entry.is_dropped and not now.state):
        raise Clash(
            f"While this page was open, {' and '.join(news)} for {entry.name or entry.psmiles}. Nothing of yours is "
            "stored yet. Save again to keep both, or change your entry.",
            option="state",
            place=entry.polymer_id,
        )
    return rivals if entry.replaces and names else []


def _seen(entry: Entry) -> tuple[str | None, str | None, list[int]]:
    """An entry without a stamp is taken to be for a polymer that was only planned."""
    try:
        state, why, ids = json.loads(entry.seen or "")
        return state, why, list(ids)
    except (ValueError, TypeError):
        return "planned", None, []


def _report(recording: Recording, entry: Entry, now: Standing) -> None:
    connection = recording.connection
    if entry.is_dropped:
        recording.clear(Part.BENCH, only=[entry.polymer_id])
        return
    if not now.state:
        row: Row = {"polymer_id": entry.polymer_id, "psmiles": entry.psmiles, "name": entry.name, "monomers": []}
        insert(connection, "bench", [{**row, "state": "failed", "since": recording.at}])
    reasons = dict.fromkeys(filter(None, [now.why, entry.failure]))
    update = "UPDATE bench SET state = 'failed', why = ?, since = ? WHERE polymer_id = ?"
    connection.execute(update, ["; ".join(reasons) or None, recording.at, entry.polymer_id])


def _in_words(samples: Sequence[TypedSample], reported: Sequence[Entry]) -> str:
    parts = [what_was_entered(samples)] if samples else []
    if failed := sum(not entry.is_dropped for entry in reported):
        parts.append(f"reported {counted(failed, 'failure')}")
    if dropped := len(reported) - failed:
        parts.append(f"took {counted(dropped, 'polymer')} off the bench")
    words = ", ".join(parts)
    return words[0].upper() + words[1:]
