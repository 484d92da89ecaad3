"""Rerun the saved suggestions, and write a sheet for each new batch."""

import re
from collections.abc import Mapping

from polyseek.chem.errors import PolyseekError
from polyseek.etl.results_sheet import write_sheet
from polyseek.inference.jobs.batch import answered
from polyseek.inference.jobs.experiments.suggest import answer, prepare
from polyseek.schema.records import BatchEntry
from polyseek.schema.requests import SuggestRequest
from polyseek.schema.store import StorageError, Store


def rerun_suggestions(store: Store, requests: Mapping[str, SuggestRequest]) -> list[BatchEntry]:
    """Only those whose models, data or bench have changed are run. A sheet never replaces one that may be in use."""
    entries = []
    for name, request in requests.items():
        try:
            if answered(store, (prepared := prepare(store, request)).plan):
                continue
            result = answer(store, prepared)
        except StorageError:
            raise
        except PolyseekError as error:
            entries.append(BatchEntry(name=name, status="failed", error=str(error)))
            continue
        sheet = store.root / "sheets" / f"{re.sub(r'[^A-Za-z0-9]+', '-', name).strip('-')[:60]}-{result.run_id}.xlsx"
        write_sheet(store, result, sheet)
        polymers = len(result.polymers)
        entries.append(
            BatchEntry(name=name, status=result.status, polymers=polymers, run_id=result.run_id, sheet=str(sheet))
        )
    return entries
