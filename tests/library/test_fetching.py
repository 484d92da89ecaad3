"""The library comes table by table, can be resumed and updated, and has its Tg on either terms."""

import pytest

from polyseek import PolyseekError
from polyseek.etl.files.readers import File
from polyseek.etl.ingestion.arrivals import Arrival
from polyseek.etl.ingestion.ingest import ingest_one
from polyseek.registry import fetching
from polyseek.registry.opening import open_store
from polyseek.schema import progress
from polyseek.schema.requests import IngestRequest
from polyseek.schema.store import Store
from tests.helpers import one, write_table
from tests.library.conftest import OPEN, UNCLEAR, add_a_lab, pin_library

PROPERTIES = ["library.Tg", "library.density", "library.density_md"]


def champions(workspace):
    return {model.property: model for model in workspace.models() if model.champion}


def test_each_property_has_its_record_in_sql_and_json(with_library, cli):
    records = {row["property"]: row for row in with_library.sql("FROM property_records").to_dicts()}
    assert [records[name]["origin"] for name in PROPERTIES] == ["measured", "measured", "simulated"]
    assert "not known to be open" in records["library.Tg"]["terms"]
    assert ("RadonPy" in records["library.density_md"]["credit"], records["library.density"]["terms"]) == (
        True,
        "MIT licence.",
    )
    for model in cli("models", "list", "--json")[1]:
        assert all(model[key] == records[model["property"]][key] for key in ("label", "origin", "credit", "terms"))


@pytest.mark.slow
def test_a_cancelled_fetch_answers_already_and_does_only_the_rest(workspace, mirror, monkeypatch):
    monitor, train = progress.Monitor(), fetching.train
    with monkeypatch.context() as patch, progress.watched_by(monitor), pytest.raises(progress.Cancelled):
        patch.setattr(fetching, "train", lambda *given: (train(*given), monitor.cancel()))
        workspace.fetch("library", mirror=mirror)
    assert list(workspace.predict("*CC*")[0].predictions) == ["library.density"]
    assert "Trained 2 models." in workspace.fetch("library", mirror=mirror).notes
    assert [(model.property, model.version) for model in workspace.models()] == [(name, 1) for name in PROPERTIES]


def test_a_mirror_that_lacks_a_file_holds_up_no_other(with_library, mirror, cli):
    for folder in (mirror / "data", with_library.path / "downloads/radonpy"):
        (folder / "PI1070.csv").unlink()
    code, result, _ = cli("fetch", "library", "--from", mirror, "--json")
    assert (code, list(result["values"]), result["unchanged"]) == (1, PROPERTIES[:2], True)
    assert result["errors"][0].startswith("library.density_md could not be added.")


def test_rows_that_an_earlier_release_refused_are_read_again(with_library, mirror):
    """Such a source has no `reads_samples`."""
    with Store(with_library.path).write() as connection:
        source = connection.execute("SELECT source_id FROM sources WHERE file LIKE '%/data.csv'").fetchall()[0][0]
        connection.execute("UPDATE sources SET reads_samples = NULL")
        connection.execute('DELETE FROM source_values WHERE source_id = ? AND "row" = 2', [source])
        connection.execute(
            """INSERT INTO rejected_rows (source_id, "row", reason, cause, text) VALUES (?, 2, '4 ends', '', '')""",
            [source],
        )
    result = with_library.fetch("library", mirror=mirror)
    assert (result.changes.added, result.values["library.density"]) == (1, len(OPEN))


def test_the_labs_conditions_are_not_bound_by_the_librarys(workspace, tmp_path):
    public = File("salts.csv", b"smiles,c (S/cm),salt,molality (mol/kg)\n*CCO*,0.001,LiTFSI,2\n")
    request = IngestRequest(file=public.name, properties={"library.ionic_conductivity": "c (S/cm)"})
    ingest_one(
        open_store(workspace.path), Arrival([public], "fetch:library/salts.csv", request, note="x", has_samples=True)
    )
    header = ("psmiles", "Conductivity (S/cm)", "salt", "salt loading (wt%)")
    workspace.ingest(write_table(tmp_path / "lab.csv", [("*CCO*", 0.002, "LiTFSI", 30)], header))
    assert [result.conditions_as_written["salt loading"] for result in workspace.results()] == ["2 mol/kg", "30 wt%"]


@pytest.mark.slow
def test_the_unclear_table_leaves_every_model_in_use_and_can_come_back(with_library, mirror):
    assert "library.Tg" in [lender.property for lender in add_a_lab(with_library).borrowed]
    notes = " ".join(with_library.fetch("library", mirror=mirror, open_only=True).notes)
    models = champions(with_library)
    assert (models["library.Tg"].n_polymers, models["library.Tg"].terms) == (len(OPEN), "MIT licence.")
    assert models["Tg"].version == 2
    assert ("library.Tg", 1) not in [(lender.property, lender.version) for lender in models["Tg"].borrowed]
    assert "earlier versions Tg@1, library.Tg@1." in notes
    assert "Still in use" not in notes
    assert one(with_library, "SELECT count(*) FROM results WHERE source LIKE '%Polymer_Tg%'") == 0
    assert with_library.fetch("library", mirror=mirror, open_only=True).unchanged

    with_library.promote("Tg", 1)
    assert "borrows from library.Tg results that were" in " ".join(
        with_library.predict("*CC*", models="Tg")[0].warnings
    )
    notes = " ".join(with_library.fetch("library", mirror=mirror, open_only=True).notes)
    assert "Still in use, though they have learnt from the Tg table of PolyMetriX: Tg@1." in notes

    with_library.fetch("library", mirror=mirror)
    full = champions(with_library)["library.Tg"]
    assert (full.version, full.n_polymers, full.alpha) == (3, len(UNCLEAR), with_library.models()[2].alpha)
    assert one(with_library, "SELECT count(*) FROM results WHERE property = 'library.Tg'") == len(UNCLEAR)


@pytest.mark.slow
def test_workers_fetch_an_open_library_that_never_had_the_unclear_table(workspace, monkeypatch, tmp_path, cli):
    mirror = pin_library(monkeypatch, tmp_path / "mirror", uses_workers=True)
    code, out, error = cli("fetch", "library", "--open-only", "--from", mirror)
    assert (code, list(champions(workspace)), "PoLyInfo" in out + error) == (0, PROPERTIES, False)
    assert not (workspace.path / "downloads/polymetrix").exists()


def test_the_unclear_table_by_itself_cannot_be_open_only(workspace, mirror):
    with pytest.raises(PolyseekError, match="not known to be open"):
        workspace.fetch("polymetrix", mirror=mirror, open_only=True)
