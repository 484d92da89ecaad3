"""A small library in a mirror: two tables of Tg, and a measured and a simulated density. All values are made up."""

import hashlib
from dataclasses import replace

import pytest

from benchmarks.learning.in_memory import polymer_of
from polyseek.etl import fetch
from polyseek.etl.public_data import CATALOGUE, LIBRARY, OPEN_TG
from polyseek.etl.workers.parallel import in_this_process
from polyseek.registry import fetching
from tests.conftest import built_once
from tests.head_start import copy_workspace
from tests.helpers import example_rows, write_table

ROWS = [(text, tg) for _, text, tg in example_rows()]
UNCLEAR, OPEN = ROWS[::2], [(text, tg + 2) for text, tg in ROWS[::4]]


def density(text):
    return round(0.8 + 2 * sum(atom.symbol != "C" for atom in polymer_of(text).atoms) / len(text), 3)


def pin_library(patch, folder, uses_workers=False):
    def pinned(data_set, rows, header, **changes):
        (path,) = data_set.hashes
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        digest = hashlib.sha256(write_table(folder / path, rows, header).read_bytes()).hexdigest()
        return replace(data_set, hashes={path: digest}, **changes)

    simpoly = [(text, density(text), tg) for text, tg in OPEN], ("smiles", "density", "tg")
    options = {
        "structure": "smiles",
        "properties": {"library.density_md": "d"},
        "units": {"library.density_md": "g/cm3"},
    }
    simulated = [CATALOGUE["radonpy"].parts[0]._replace(options=options)]
    library = {
        "polymetrix": pinned(LIBRARY["polymetrix"], UNCLEAR, ("PSMILES", "Exp_Tg(K)")),
        "simpoly": pinned(LIBRARY["simpoly"], *simpoly),
        "radonpy": pinned(
            LIBRARY["radonpy"], [(t, density(t) - 0.05) for t, _ in OPEN], ("smiles", "d"), parts=simulated
        ),
    }
    patch.setattr(fetch, "LIBRARY", library)
    patch.setattr(fetch, "OPEN_TG", {"simpoly": pinned(OPEN_TG["simpoly"], *simpoly)})
    if not uses_workers:
        patch.setattr(fetching, "on_all_cores", in_this_process)
    return folder


@pytest.fixture
def mirror(monkeypatch, tmp_path):
    return pin_library(monkeypatch, tmp_path / "mirror")


@pytest.fixture(scope="session")
def library_template(tmp_path_factory):
    def build(workspace):
        with pytest.MonkeyPatch.context() as patch:
            workspace.fetch("library", mirror=pin_library(patch, tmp_path_factory.mktemp("mirror")))

    return built_once(tmp_path_factory, "small-library", build)


@pytest.fixture
def with_library(library_template, workspace):
    return copy_workspace(library_template.path, workspace.path)


def add_a_lab(workspace):
    """Fifteen polymers that the library lacks, in °C."""
    rows = [(text, round(tg - 273.15 + 5, 1)) for text, tg in ROWS[1::10]]
    workspace.ingest(write_table(workspace.path.with_name("lab.csv"), rows, ("psmiles", "Tg (°C)")))
    return workspace.train("Tg", alpha=0.003)[0]
