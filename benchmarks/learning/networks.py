"""Learn the modulus of photocured mixtures of three acrylates, replay the search for the stiffest, and read epoxies."""

from benchmarks.reference import PUBLIC, judged, scratch_workspace

LEAST_R2 = 0.9
STIFFEST = 7


def acrylates() -> None:
    with scratch_workspace() as workspace:
        workspace.ingest(
            PUBLIC / "acrylate_networks.csv", {"modulus": "Young Mod"}, units={"modulus": "MPa"}, log=["modulus"]
        )
        (model,) = workspace.train()
        measured = f"{model.grouped_r2:.3f} on {model.n_polymers} mixtures"
        judged("Held-out R² of log modulus", measured, model.grouped_r2 >= LEAST_R2)
        medians = workspace.sql("SELECT median(value) AS modulus FROM observations GROUP BY polymer_id ORDER BY 1 DESC")
        least = medians["modulus"][STIFFEST - 1 : STIFFEST + 1].mean()
        replay = workspace.replay({"modulus": (least, None)}, start=10, count=2, hits=3, repeats=10)
        measured = f"{replay.experiments:.1f}, against {replay.random_experiments:.1f} by chance"
        judged(
            f"Experiments to find 3 of the {replay.meeting} stiffest",
            measured,
            replay.experiments < replay.random_experiments,
        )


def epoxies() -> None:
    with scratch_workspace() as workspace:
        properties = {"LOI": "LOI", "UL 94": "94", "strength": "Tensile", "Tg": "Tg"}
        workspace.ingest(PUBLIC / "epoxy.xlsx", properties, units={"strength": "MPa", "Tg": "°C"})
        rows = [result for result in workspace.results() if "flame retardant loading" in result.conditions]
        judged("Rows of epoxy.xlsx that are read with their additive", f"{len(rows)} of 34", len(rows) == 34)


if __name__ == "__main__":
    acrylates()
    epoxies()
