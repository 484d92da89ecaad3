"""Score copolymer predictions on the public sets, compare them with Fox's rule, and time a design."""

import random
import time
from statistics import median

from benchmarks.reference import PUBLIC, judged, scratch_workspace
from polyseek import Workspace

VINYL_FAMILIES = "('vinyl', 'acrylate', 'methacrylate', 'acrylamide', 'styrenic')"


def held_out() -> None:
    with scratch_workspace() as workspace:
        for file in ("pha_Tg.csv", "vipea_part.csv"):
            result = workspace.ingest(PUBLIC / file)
            judged(file, f"{result.accepted:,} of {result.rows:,} rows", result.accepted == result.rows)
        tg, affinity = workspace.train(["Tg", "EA vs SHE"])
        judged("Tg by system", f"R² {tg.grouped_r2:.3f}, the Lasso {tg.linear_r2:.3f}", tg.grouped_r2 >= 0.75)
        query = f"""
            SELECT sqrt(avg((value - predicted) ^ 2)) FROM training_rows JOIN models USING (model_id)
            WHERE property = '{affinity.property}'
        """
        error = workspace.sql(query).item()
        judged("Electron affinity by pair of units", f"RMSE {error:.3f} eV", error <= 0.11)


def against_fox(workspace: Workspace) -> None:
    units = workspace.sql(f"SELECT DISTINCT psmiles FROM routes WHERE family IN {VINYL_FAMILIES} ORDER BY 1")["psmiles"]
    chance, distances = random.Random(0), []
    pairs = [(*chance.sample(units.to_list(), 2), chance.uniform(0.05, 0.95)) for _ in range(200)]
    found = workspace.predict([t for a, b, f in pairs for t in (a, b, f"{a}.{b}|{f}|{1 - f}")], models="Tg")
    for *ends, copolymer in zip(found[::3], found[1::3], found[2::3], strict=True):
        shares = zip(copolymer.components, ends, strict=True)
        fox = 1 / sum(unit.weight_fraction / end.predictions["Tg"].value for unit, end in shares)
        distances.append(abs(copolymer.predictions["Tg"].value - fox))
    judged("Distance from Fox's rule", f"median {median(distances):.2g} K", median(distances) < 10)


def timed_designs(workspace: Workspace) -> None:
    query = f"SELECT DISTINCT monomer FROM routes WHERE family IN {VINYL_FAMILIES} ORDER BY hash(monomer) LIMIT 700"
    (stock := workspace.path / "vinyls.csv").write_text(
        "\n".join(["smiles", *workspace.sql(query)["monomer"]]), "utf-8"
    )
    monomers = workspace.add_monomers(stock).accepted
    for size in (2, 3):
        started = time.perf_counter()
        result = workspace.design({"Tg": (330, 340), "density": (1.1, 1.15)}, copolymer=size, stock="vinyls", count=10)
        seconds, found = time.perf_counter() - started, len(result.polymers)
        judged(
            f"{found} designs of {size} units from {monomers} monomers",
            f"{seconds:.1f} s",
            seconds < 10 and found == 10,
        )


def main() -> None:
    held_out()
    with scratch_workspace() as workspace:
        workspace.ingest(PUBLIC / "polymetrix_Tg.csv")
        workspace.ingest(PUBLIC / "PI1070.csv", "density", units={"density": "g/cm3"})
        workspace.train()
        against_fox(workspace)
        timed_designs(workspace)


if __name__ == "__main__":
    main()
