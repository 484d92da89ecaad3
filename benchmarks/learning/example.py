"""Compare the model-compiled example table with the measured sets, where they share a polymer."""

from collections import defaultdict

from benchmarks.reference import PUBLIC, ingest_paper, judged, scratch_workspace
from polyseek.etl.example import example_file

# The measured property, the example's, and a difference beyond which a value is clearly wrong.
PAIRS = [("Tg", "example Tg", 50), ("simpoly Tg", "example Tg", 50), ("polymetrix Tg", "example Tg", 50)]
PAIRS += [("AmpD", "example density", 0.1), ("simpoly density", "example density", 0.1)]


def main() -> None:
    with scratch_workspace() as workspace:
        for name in ("Tg", "AmpD"):
            ingest_paper(workspace, name)
        workspace.ingest(PUBLIC / "simpoly_experiment.csv", {"simpoly Tg": "tg", "simpoly density": "density"})
        workspace.ingest(PUBLIC / "polymetrix_Tg.csv", {"polymetrix Tg": "Exp_Tg(K)"})
        (workspace.path / "example.csv").write_bytes(example_file().data)
        workspace.ingest(workspace.path / "example.csv", {"example Tg": "Tg", "example density": "density"})
        agrees: dict[tuple[str, str], bool] = defaultdict(bool)
        for measured, own, limit in PAIRS:
            shared = workspace.sql(
                f"""
                SELECT own.name, abs(own.value - other.value) AS difference
                FROM observations AS own JOIN measurements AS other USING (polymer_id)
                WHERE own.property = '{own}' AND other.property = '{measured}'
                """
            )
            for name, difference in shared.iter_rows():
                agrees[name, own] |= difference <= limit
            differences = shared["difference"]
            print(
                f"{measured}: {len(shared)} shared, median difference {differences.median():.3g}, "
                f"mean {differences.mean():.3g}"
            )
    wrong = [f"{own} of {name}" for (name, own), close in agrees.items() if not close]
    judged("Values far from every measured set that has them", "; ".join(wrong) or "none", not wrong)


if __name__ == "__main__":
    main()
