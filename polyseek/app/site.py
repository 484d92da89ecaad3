"""What all requests share: the workspace, its jobs, and the token of its forms."""

import secrets
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import jinja2

from polyseek.app import wording
from polyseek.app.jobs import tasks
from polyseek.app.jobs.job import Job
from polyseek.app.jobs.pool import Pool
from polyseek.app.waiting_room import WaitingRoom
from polyseek.chem.errors import PolyseekError, Remedy, counted
from polyseek.report.templating import environment
from polyseek.schema.records import figure
from polyseek.workspace.views import AppWorkspace

_SECONDS_BETWEEN_LOOKS = 2
_LOOKS_BETWEEN_MIRRORINGS = 15


class Site:
    """The server makes only small changes itself, and leaves the rest to its `jobs`. `cleanup` ends with it."""

    def __init__(self, root: Path, host: str, cleanup: ExitStack) -> None:
        self.host, self.cleanup = host, cleanup
        self.workspace = AppWorkspace(root, may_load_mlflow=False)
        self.uploads = cleanup.enter_context(WaitingRoom.opened())
        self.jobs = Pool(self.workspace, training=tasks.train)
        cleanup.callback(self.jobs.close)
        self.templates = _templates()
        self._own_token = secrets.token_urlsafe()
        try:
            AppWorkspace(root, may_load_mlflow=True).experiments()  # This migrates an older workspace.
        except PolyseekError as error:
            if error.remedy is not Remedy.RESTORE:  # The pages offer that.
                raise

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
    def token(self) -> str:
        """It is kept in the workspace once there is one, so that a page outlives a restart of the app."""
        file = self.workspace.token_file
        with suppress(OSError):
            if file.exists() and (kept := file.read_text("utf-8")):
                return kept
            file.touch(mode=0o600)
            file.write_text(self._own_token, "utf-8")
        return self._own_token

    def accepts(self, token: str) -> bool:
        return any(secrets.compare_digest(token.encode(), own.encode()) for own in (self._own_token, self.token))

    def _keep_up(self, closing: threading.Event) -> None:
        """Load the templates and new models before they are asked for, and follow what was changed in MLflow."""
        for name in self.templates.list_templates(extensions=["html"]):
            self.templates.get_template(name)
        looks, models = 0, self.workspace.models_view
        while True:
            with suppress(PolyseekError, OSError):  # The page that needs it will say what is wrong.
                models.champions().load()
                is_due = (looks := looks + 1) % _LOOKS_BETWEEN_MIRRORINGS == 0
                if is_due and not self.jobs.unfinished() and not models.has_followed_mlflow():
                    self.jobs.start(Job("Reading the registry", tasks.follow_registry, back="/models"))
            if closing.wait(_SECONDS_BETWEEN_LOOKS):
                return


def _templates() -> jinja2.Environment:
    templates = environment(jinja2.PackageLoader("polyseek.app"))
    drawn, drawn_monomer = templates.filters["drawn"], templates.filters["drawn_monomer"]
    templates.filters |= {
        "worded": wording.worded,
        "worded_for_data": wording.worded_for_data,
        "drawn_as_given": lambda text: drawn(text) if "*" in text or "|" in text else drawn_monomer(text),
        "rough": lambda value: figure(float(f"{value:.3g}")),
        "counted": counted,
        "file_and_name": lambda file: (file.file, file.name),
        "twice": lambda text: (text, text),
    }
    return templates
