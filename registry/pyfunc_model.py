"""The code that MLflow stores with each model. Stored copies import `predict_frame`, so it must stay."""

from pathlib import Path
from typing import Any

from mlflow.models import set_model
from mlflow.pyfunc.model import PythonModel

from polyseek.registry.serving import predict_frame


class PolymerModel(PythonModel):
    def load_context(self, context: Any) -> None:
        self.card = Path(context.artifacts["card"]).read_text(encoding="utf-8")

    def predict(self, context, model_input, params=None):  # type: ignore[no-untyped-def]
        # MLflow would turn type hints here into a check that refuses data frames.
        return predict_frame(self.card, model_input, params)


set_model(PolymerModel())
