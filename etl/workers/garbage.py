"""Keep Python's search for garbage out of long work. Reference counts free nearly all of ours."""

import gc

# At Python's usual 700, five designs in the app take 1.2 s and not 0.75 s.
_OBJECTS_BETWEEN_COLLECTIONS = 200_000


def collect_seldom() -> None:
    """Only for a process of polyseek's own: a user's program keeps its settings."""
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS, 50, 50)
