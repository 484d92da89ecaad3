"""The Python API: one method for each command, and one file for each subject.

Each method imports what it uses, because Prefect, MLflow and scikit-learn take seconds to load.
"""

from polyseek.workspace.data import DataMethods
from polyseek.workspace.models import ModelMethods
from polyseek.workspace.platform import PlatformMethods
from polyseek.workspace.results import ResultMethods


class Workspace(DataMethods, ResultMethods, ModelMethods, PlatformMethods):
    """A folder with polymers, models and designs. It is created when something is first stored.

    The folder is `path`, else `POLYSEEK_WORKSPACE`, else `polyseek-workspace`. Jobs run as Prefect flows
    if a server is up or `flow` is true. Bad input raises `polyseek.PolyseekError`.
    """
