"""Time the twelve published cases against the published models on HiGHS, then larger and harder requests."""

import argparse
import gzip
import time
from dataclasses import replace
from statistics import geometric_mean, median

from ortools.linear_solver.python import model_builder

from benchmarks.reference import (
    PAPER,
    Case,
    cases,
    design_options,
    import_published,
    judged,
    scratch_workspace,
    spec_files,
)
from polyseek import Workspace
from polyseek.chem.descriptors import keys
from polyseek.chem.descriptors.keys import Kind
from polyseek.inference.jobs.spec_files import parse_spec, read_spec
from polyseek.inference.spec.model import Bounds, Specification
from polyseek.inference.spec.toml_write import write_toml

SEEDS = range(5)
CAP = 90.0


def timed(workspace: Workspace, expected: str, **options: object) -> float:
    """The median time to build, solve, decode and check, over the seeds."""
    results = [workspace.design(**options, isomers=0, seed=seed) for seed in SEEDS]
    if any(result.status != expected or result.optimal is False for result in results):
        raise SystemExit(f"Wrong or unproved verdict for {options}: {[result.status for result in results]}")
    return median(result.solve_seconds for result in results)


def baseline(case: Case) -> tuple[float, bool]:
    """HiGHS's time on the published model, without reading it, and whether it hit the cap."""
    model, solver = model_builder.Model(), model_builder.Solver("highs")
    if not model.import_from_mps_string(gzip.decompress((PAPER / case["baseline"]).read_bytes()).decode()):
        raise SystemExit(f"{case['baseline']} could not be read.")
    solver.set_solver_specific_parameters("output_flag=false")
    solver.set_time_limit_in_seconds(CAP)
    started = time.perf_counter()
    status = solver.solve(model).name
    seconds = time.perf_counter() - started
    if status not in ("OPTIMAL", "FEASIBLE", "INFEASIBLE") and seconds < CAP * 0.99:
        raise SystemExit(f"HiGHS ended {case['name']} with {status} after {seconds:.1f} s.")
    return min(seconds, CAP), seconds >= CAP * 0.99


def grown(spec: Specification, atoms: int) -> Specification:
    """Instance b for at least this many heavy atoms, by the paper's formulas, with twice the hydrogens."""
    most, extra = atoms + 10, atoms - 15
    shortest = 2 + extra // 4
    paths = {"length": Bounds(shortest, shortest + 5), "double_bonds": Bounds(0, shortest // 3)}
    by_element = {"H": 2 * most, "C": most, "O": 5 + extra, "N": 5 + extra}
    # The paper has three classes of fringe tree, which their present bounds tell apart.
    present = sorted({bounds.high for key, bounds in spec.limits.items() if key.kind is Kind.FRINGE})
    by_class = dict(zip(present, (5 + extra // 4, 8 + extra // 2, 12 + extra), strict=True))
    limits = {}
    for key, bounds in spec.limits.items():
        if key.kind is Kind.ELEMENT:
            limits[key] = Bounds(0, by_element.get(key.subject.symbol, 2 + extra // 4))
        else:
            limits[key] = Bounds(0, {Kind.FRINGE: by_class.get(bounds.high), Kind.CONNECTING: 2}.get(key.kind, most))
    limits |= {
        keys.HEAVY_ATOMS: Bounds(atoms, most),
        keys.INTERIOR_ATOMS: Bounds(14, most),
        keys.LINK_EDGES: Bounds(2, 2 + extra),
    }
    return replace(
        spec, limits=limits, edges=tuple(replace(edge, **paths) if edge.link else edge for edge in spec.edges)
    )


def published_cases(workspace: Workspace, with_baseline: bool) -> None:
    own, ratios = [], []
    print(f"{'case':<10}{'verdict':<12}{'polyseek':>10}{'HiGHS':>16}{'CPLEX log':>12}")
    for case in cases():
        verdict = "found" if case["feasible"] else "infeasible"
        own.append(timed(workspace, verdict, **design_options(case)))
        theirs = "not run"
        if with_baseline:
            seconds, capped = baseline(case)
            ratios.append(seconds / own[-1])
            theirs = f"{seconds:.1f}{' (capped)' * capped}"
        print(
            f"{case['name']:<10}{verdict:<12}{own[-1]:>10.3f}{theirs:>16}{case['cplex_seconds']:>12.1f}",
            flush=True,
        )
    judged("All twelve", f"{sum(own):.2f} s", sum(own) <= 4)
    judged("Slowest", f"{max(own):.2f} s", max(own) <= 1)
    if ratios:
        judged(
            "Geometric mean speed-up, at least",
            f"{geometric_mean(ratios):.0f} times",
            geometric_mean(ratios) >= 1000,
        )


def harder_requests(workspace: Workspace) -> None:
    by_name = {case["name"]: case for case in cases()}
    (instance_b,) = parse_spec(read_spec(*spec_files(by_name["Tg_b"]).values()))
    for atoms in (100, 200):
        file = workspace.path / f"b{atoms}.toml"
        file.write_text(write_toml([grown(instance_b, atoms)]), "utf-8")
        for name in ("Tg_b", "AmpD_b", "RefIdx_b"):
            seconds = timed(workspace, "found", targets=by_name[name]["targets"], spec=file)
            judged(f"Instance b at {atoms} atoms, window of {name}", f"{seconds:.2f} s", seconds < 3)
    for name in ("Tg_a", "Tg_b"):
        seconds = timed(workspace, "found", maximize="Tg", **spec_files(by_name[name]))
        judged(f"Proved maximum on {name}", f"{seconds:.2f} s", seconds < 3)
    files = spec_files(by_name["Tg_a"])
    proving = timed(workspace, "found", maximize="Tg", **files)
    refuting = timed(workspace, "infeasible", targets={"Tg": (471, 520)}, **files)
    judged("Tg=471:520 refuted on Tg_a", f"{refuting:.2f} s, the maximum {proving:.2f} s", refuting <= proving)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--no-baseline", action="store_true", help="skip HiGHS, which takes about a quarter of an hour")
    with scratch_workspace() as workspace:
        arguments = parser.parse_args()
        import_published(workspace)
        published_cases(workspace, not arguments.no_baseline)
        harder_requests(workspace)


if __name__ == "__main__":
    main()
