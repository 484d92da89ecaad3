"""Keep Python's search for garbage out of long work."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

# At Python's usual 700, looking for garbage takes a fifth of the time. Reference counts free nearly all of ours.
_OBJECTS_BETWEEN_COLLECTIONS = 200_000


@contextmanager
def seldom_collected() -> Iterator[None]:
    """For work that makes many small objects beside large models and tables."""
    thresholds = gc.get_threshold()
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS, 50, 50)
    try:
        yield
    finally:
        gc.set_threshold(*thresholds)


def set_aside_what_is_loaded() -> None:
    """For a server that has just loaded its models: looking through them again would hold up a request."""
    gc.unfreeze()  # What they replace may be garbage now.
    gc.collect()
    gc.freeze()
