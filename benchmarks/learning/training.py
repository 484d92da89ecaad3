"""Time, memory and storage of whole commands with a refined model, on PolyMetriX and on ten times as many polymers."""

from pathlib import Path
from statistics import median

from benchmarks.commands.processes import measure, seconds, write_larger
from benchmarks.reference import PUBLIC, judged, scratch_workspace


def megabytes_in(folder: Path) -> float:
    return sum(file.stat().st_size for file in folder.rglob("*") if file.is_file()) / 1e6


def main() -> None:
    table = PUBLIC / "polymetrix_Tg.csv"
    with scratch_workspace() as workspace:
        where = ("-w", workspace.path)
        workspace.ingest(table, {"Tg": "Exp_Tg(K)"})
        before = megabytes_in(workspace.path)
        small, peak = measure("train", *where)
        judged("train", f"{small:.1f} s, {peak:.0f} MB", small < 45 and peak < 2000)
        stored = megabytes_in(workspace.path) - before
        judged("Growth of the workspace", f"{stored:.1f} MB", stored < 20)
        took = median(seconds("predict", "*CC(*)c1ccccc1", *where) for _ in range(5))
        judged("predict", f"{took:.2f} s", took < 1.5)
        took = seconds("design", "--target", "Tg=720:760", *where)
        judged("design, neither met nor refuted", f"{took:.1f} s", took < 15)

        larger, where = workspace.path / "large.csv", ("-w", workspace.path.with_name("large"))
        size = write_larger(table, larger, 10)
        seconds("ingest", larger, "--property", "Tg", *where)
        large, peak = measure("train", *where)
        figure = f"{large:.0f} s ({large / small:.1f} times), {peak:.0f} MB"
        judged(f"train on {size:,} polymers", figure, large <= 12 * small and peak < 4000)


if __name__ == "__main__":
    main()
