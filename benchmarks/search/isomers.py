"""Count the isomers of the nine published single-property polymers."""

import time

from benchmarks.reference import PAPER, cases, judged, scratch_workspace, spec_files

# The authors' counts include symmetric copies, and took 0.05 to 0.5 s each.
AUTHORS = {
    **{"AmpD_a": 2, "AmpD_b": 6, "HcLiq_b": 30, "Perm_a": 4, "Perm_b": 5040},
    **{"RefIdx_a": 8, "RefIdx_b": 1_288_542, "Tg_a": 4, "Tg_b": 5_469_442_752},
}
QUICK_LIMIT = 0.5


def main() -> None:
    quick, full, complete, exact = [], [], True, 0
    print(f"{'polymer':<10}{'authors':>15}{'count':>16}{'exact':>7}{'s':>7}{'quick bound':>16}{'listed':>8}{'s':>7}")
    with scratch_workspace() as workspace:
        workspace.isomers(PAPER / cases()[1]["solution"], **spec_files(cases()[1]), limit=1)  # loads the libraries
        for case in (case for case in cases() if case["name"] in AUTHORS):
            results = []
            for limit, times in ((QUICK_LIMIT, quick), (30, full)):
                started = time.perf_counter()
                results.append(workspace.isomers(PAPER / case["solution"], **spec_files(case), time_limit=limit))
                times.append(time.perf_counter() - started)
            bound, count = results
            complete &= len(bound.isomers) == min(100, count.count) and bound.count >= case.get("isomers_at_least", 1)
            exact += count.exact
            print(
                f"{case['name']:<10}{AUTHORS[case['name']]:>15,}{count.count:>16,}{count.exact!s:>7}{full[-1]:>7.2f}"
                f"{bound.count:>16,}{len(bound.isomers):>8}{quick[-1]:>7.2f}"
            )
    judged("100 isomers, or all, and a bound", f"at most {max(quick):.2f} s", complete and max(quick) < 1)
    judged(
        "Exact",
        f"{exact} of {len(AUTHORS)}, in at most {max(full):.2f} s",
        exact == len(AUTHORS) and max(full) < 3,
    )


if __name__ == "__main__":
    main()
