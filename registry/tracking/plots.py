"""The parity plot of a model, for MLflow and the report, and any figure as a PNG."""

import io
import threading
from collections.abc import Sequence

from matplotlib.figure import Figure

from polyseek.registry.models.card import ModelCard, TrainingRow
from polyseek.schema.library import how_known

_rendering = threading.Lock()  # Matplotlib's figures share their fonts, and the app draws in several threads.


def png_of(figure: Figure) -> bytes:
    image = io.BytesIO()
    with _rendering:
        figure.savefig(image, format="png", metadata={"Software": None})
    return image.getvalue()


def parity_png(card: ModelCard, rows: Sequence[TrainingRow]) -> bytes:
    rows = [row for row in rows if not row.is_bound] or rows
    measured, predicted = [row.value for row in rows], [row.predicted for row in rows]
    figure = Figure(figsize=(3.8, 3.8), dpi=160)
    axes = figure.add_axes((0.2, 0.13, 0.76, 0.74))  # To work out the margins would draw it all twice.
    ends = [min(measured + predicted), max(measured + predicted)]
    axes.plot(ends, ends, color="#8a94a0", linewidth=0.8)
    axes.scatter(
        measured,
        predicted,
        s=14 if len(rows) < 500 else 4,
        alpha=0.6 if len(rows) < 500 else 0.25,
        color="#1f6f8b",
        linewidths=0,
    )
    if card.log_scale:
        axes.set(xscale="log", yscale="log")
    unit = f" ({card.unit})" if card.unit else ""
    axes.set_xlabel(f"{how_known(card.property).capitalize()}{unit}", parse_math=False)
    axes.set_ylabel(f"Predicted when held out{unit}", parse_math=False)
    title = f"{card.learner.capitalize()}: R² {card.grouped_r2:.3f} on {card.n_polymers:,} polymers"
    if card.new_chemistry_r2 is not None:
        title += f"\nand {card.new_chemistry_r2:.3f} on new chemistry"
    axes.set_title(title, fontsize=10)
    axes.spines[["top", "right"]].set_visible(False)
    return png_of(figure)
