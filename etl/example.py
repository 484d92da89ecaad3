"""The built-in table of well-known polymers."""

from importlib import resources

from polyseek.chem.errors import PolyseekError, Remedy
from polyseek.etl.files.readers import File
from polyseek.etl.ingestion.arrivals import Arrival
from polyseek.etl.ingestion.ingest import ingest_one
from polyseek.etl.results.sources import EXAMPLE, list_sources
from polyseek.schema.records import IngestResult
from polyseek.schema.requests import IngestRequest
from polyseek.schema.store import Store

LABEL = (
    "The built-in example holds model-compiled approximate values, for trying the tool: a language model wrote them "
    "down from memory. They are not measurements."
)
PROPERTIES = ["Tg", "density"]


def example_file() -> File:
    return File("example.csv", (resources.files("polyseek.etl") / "example.csv").read_bytes())


def refuse_to_mix(store: Store) -> None:
    """The approximate values must not end up among someone's measurements."""
    for source in list_sources(store):
        if source.file != EXAMPLE and {name.casefold() for name in source.values} & set(map(str.casefold, PROPERTIES)):
            raise PolyseekError(
                f"{store.root} holds your own data from {source.file}, and the example's approximate values would "
                "mix with it.",
                remedy=Remedy.OTHER_WORKSPACE,
            )


def ingest_example(store: Store) -> IngestResult:
    request = IngestRequest(file=EXAMPLE, properties={name: name for name in PROPERTIES})
    return ingest_one(store, Arrival([example_file()], EXAMPLE, request, note=LABEL))
