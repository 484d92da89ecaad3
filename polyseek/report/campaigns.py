"""The plots of a campaign: the best value by round, and a replay against chance."""

from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from polyseek.chem.errors import PolyseekError
from polyseek.registry.tracking.plots import png_of
from polyseek.schema.files import replacing
from polyseek.schema.records import ReplayResult, TrackRecord

PLOT_ENDINGS = (".png", ".svg", ".pdf")
_ACCENT, _QUIET = "#1f6f8b", "#8a94a0"


def best_by_round_png(record: TrackRecord) -> bytes:
    """Round 0 is what was known before the first prediction."""
    figure, axes = _figure("Round", f"{record.property}, {record.aim}{f' ({record.unit})' if record.unit else ''}")
    known = {number: value for number, value in enumerate(record.best_by_round) if value is not None}
    axes.plot(list(known), list(known.values()), marker="o", color=_ACCENT, drawstyle="steps-post")
    return png_of(figure)


def write_replay_plot(result: ReplayResult, path: Path) -> None:
    """The path's ending picks the format."""
    if path.suffix.lower() not in PLOT_ENDINGS:
        raise PolyseekError(f"{path.name}: a plot must end in {', '.join(PLOT_ENDINGS)}.")
    figure, axes = _figure("Experiments after the start", "Polymers found that meet the targets")
    experiments = [result.count * done for done in range(len(result.found) + 1)]
    axes.plot(experiments, [0, *result.found], color=_ACCENT, label=f"As suggested: {result.experiments:.0f} needed")
    axes.plot(experiments, [0, *result.random_found], color=_QUIET, label=f"At random: {result.random_experiments:.0f}")
    axes.axhline(result.hits, color=_QUIET, linewidth=0.6, linestyle=":")
    axes.set_title(f"Mean of {len(result.each)} campaigns on {result.polymers:,} polymers", fontsize=10)
    axes.legend(frameon=False)
    with replacing(path) as scratch:
        figure.savefig(scratch, format=path.suffix.lower()[1:])


def _figure(across: str, up: str) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(4.8, 3.2), dpi=160, layout="constrained")
    axes = figure.add_subplot()
    axes.set_xlabel(across)
    axes.set_ylabel(up, parse_math=False)
    axes.xaxis.set_major_locator(MaxNLocator(integer=True))
    axes.spines[["top", "right"]].set_visible(False)
    return figure, axes
