"""What all requests share: the workspace, its jobs, and what is kept in memory to answer quickly."""

import secrets
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import TypeVar, cast

import jinja2

from polyseek.app import wording
from polyseek.app.champions import Champions
from polyseek.app.jobs import tasks
from polyseek.app.jobs.job import Job
from polyseek.app.jobs.pool import Pool
from polyseek.chem.errors import PolyseekError
from polyseek.registry.opening import open_for_reading
from polyseek.registry.tracking.location import Location
from polyseek.report.templating import environment
from polyseek.schema.store import Store

T = TypeVar("T")

_SECONDS_BETWEEN_LOOKS = 2
_LOOKS_BETWEEN_MIRRORINGS = 15
_CHAMPIONS = "SELECT model_id FROM models WHERE registered AND champion ORDER BY ALL"


class Site:
    """The server only reads the workspace. `token` is in each of its forms, and `cleanup` ends with it."""

    def __init__(self, root: Path, host: str, cleanup: ExitStack) -> None:
        self.root, self.host, self.cleanup = root, host, cleanup
        self.token = secrets.token_urlsafe()
        self.jobs = Pool(root)
        cleanup.callback(self.jobs.close)
        self.templates = _templates()
        self.own_mlflow: str | None = None
        self._at_start = open_for_reading(root)
        self._champions: tuple[list[str], Champions] | None = None
        self._loading = threading.Lock()
        self._remembered: dict[object, tuple[object, object]] = {}

    @classmethod
    @contextmanager
    def opened(cls, root: Path, host: str) -> Iterator["Site"]:
        """A site that keeps up with the workspace, and leaves no process behind."""
        with ExitStack() as cleanup:
            site, closing = cls(root, host, cleanup), threading.Event()
            keeping_up = threading.Thread(target=site._keep_up, args=[closing], daemon=True)
            keeping_up.start()
            cleanup.callback(keeping_up.join)  # Python must not end under a thread that is inside a library.
            cleanup.callback(closing.set)
            yield site

    @property
    def store(self) -> Store:
        """Until something is stored, this is an empty one elsewhere."""
        store = Store(self.root)
        return store if store.exists else self._at_start

    def remembered(self, read: Callable[[Store], T]) -> T:
        """What a function reads from the workspace. It is called again only after something has been stored."""
        store = self.store
        state = store.file_state()
        if (kept := self._remembered.get(read)) is None or kept[0] != state:
            kept = self._remembered[read] = state, read(store)
        return cast(T, kept[1])

    def champions(self) -> Champions:
        """The models in use. Training, here or by any command, brings new ones."""
        store = self.store
        ids = [str(store.root), *(row["model_id"] for row in store.rows(_CHAMPIONS))]
        with self._loading:
            if not self._champions or self._champions[0] != ids:
                self._champions = ids, Champions(store)
            return self._champions[1]

    def _keep_up(self, closing: threading.Event) -> None:
        """Load the templates and new models before they are asked for, and follow what was changed in MLflow."""
        for name in self.templates.list_templates(extensions=["html"]):
            self.templates.get_template(name)
        looks = 0
        while True:
            with suppress(PolyseekError, OSError):  # The page that needs it will say what is wrong.
                self.champions().load()
                is_due = (looks := looks + 1) % _LOOKS_BETWEEN_MIRRORINGS == 0
                if is_due and not self.jobs.unfinished() and not Location(self.store).is_mirrored():
                    self.jobs.start(Job("Reading the registry", tasks.follow_registry, back="/models"))
            if closing.wait(_SECONDS_BETWEEN_LOOKS):
                return


def _templates() -> jinja2.Environment:
    templates = environment(jinja2.PackageLoader("polyseek.app"))
    drawn, drawn_monomer = templates.filters["drawn"], templates.filters["drawn_monomer"]
    templates.filters |= {
        "worded": wording.worded,
        "worded_for_data": wording.worded_for_data,
        "drawn_as_given": lambda text: drawn(text) if "*" in text else drawn_monomer(text),
        "twice": lambda text: (text, text),
    }
    return templates
