"""Time 10,000 different names, none of them in the table, from a cold start."""

import time
from collections import Counter
from itertools import islice, product, zip_longest

import psutil

from benchmarks.reference import judged
from polyseek.chem.errors import RowError
from polyseek.etl.names import table
from polyseek.etl.names.reading import read_names

COUNT, LIMIT_SECONDS = 10_000, 60

_STEMS = ["but", "pent", "hex", "hept", "oct", "non", "dec", "undec", "dodec", "tridec", "tetradec", "hexadec"]
_GROUPS = ["fluoro", "chloro", "bromo", "methyl", "ethyl", "methoxy", "ethoxy", "cyano", "phenyl", "phenoxy", "nitro"]
_VINYLS = ["acrylate", "methacrylate", "vinyl ether"]
_ACIDS = ["succinate", "adipate", "sebacate", "terephthalate", "isophthalate", "adipamide", "terephthalamide"]
_LINKS = ["oxy", "thio", "imino", "oxycarbonyl", "iminocarbonyl", "sulfonyl", "carbonyl"]


def different_names() -> list[str]:
    """Half are source-based, each with a monomer of its own. The rest are condensates and structure-based names."""
    sides = [f"{place}-{group}" for place in "234" for group in _GROUPS]
    pairs = [f"{first}-{second}" for first, second in product(sides, sides) if first[0] < second[0]]
    kinds = [
        (f"poly({pair}{stem}yl {vinyl})" for stem, pair, vinyl in product(_STEMS, pairs, _VINYLS)),
        (f"poly({pair}-5-{stem}ylstyrene)" for stem, pair in product(_STEMS, pairs)),
        (f"poly({side}-1,4-{stem}ylene {acid})" for stem, side, acid in product(_STEMS, sides, _ACIDS)),
        (
            f"poly({link}-{side}naphthalene-1,5-diyl{stem}ane-1,4-diyl)"
            for stem, side, link in product(_STEMS, sides, _LINKS)
        ),
    ]
    mixed = (name for names in zip_longest(*kinds) for name in names if name and not table.listed(name))
    return list(islice(mixed, COUNT))


def main() -> None:
    names = different_names()
    assert len(set(names)) == COUNT
    started = time.perf_counter()
    readings = read_names(names)
    seconds = time.perf_counter() - started
    opsin = sum(sum(child.cpu_times()[:2]) for child in psutil.Process().children())
    print(dict(Counter(r.cause if isinstance(r, RowError) else r.kind.value for r in readings.values())))
    print(f"Processor time: {time.process_time():.1f} s in Python, {opsin:.1f} s in OPSIN")
    judged(f"{COUNT:,} different names", f"{seconds:.1f} s", seconds < LIMIT_SECONDS)


if __name__ == "__main__":
    main()
