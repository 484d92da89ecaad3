"""The code that MLflow stores with each model. Stored copies import `predict_frame`, so it must stay."""

from pathlib import Path
from typing import Any

from mlflow.models import set_model
from mlflow.pyfunc.model import PythonModel
from mlflow.types.type_hints import TypeFromExample

from polyseek.registry.serving import predict_frame


class PolymerModel(PythonModel):
    def load_context(self, context: Any) -> None:
        self.card = Path(context.artifacts["card"]).read_text(encoding="utf-8")
        self.refinement_file = context.artifacts.get("refinement")
        self.rows_file = context.artifacts.get("rows")

    def predict(self, context: Any, model_input: TypeFromExample, params: dict[str, Any] | None = None) -> Any:
        return predict_frame(self.card, model_input, params, self.refinement_file, self.rows_file)


set_model(PolymerModel())
