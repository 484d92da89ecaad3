"""The lab's samples and the library on one plot."""

from polyseek.workspace.views import AppWorkspace
from polyseek.workspace.views.points import Group
from tests.helpers import write_table
from tests.library.conftest import OPEN


def test_a_labs_property_shares_an_axis_with_the_librarys_and_simulated_values_are_told_apart(with_library, tmp_path):
    header = ("psmiles", "glass transition (°C)", "density (g/cm3)")
    rows = [("*CC(*)Br", 100, 1.9), ("*CC(*)I", 120, "")]
    with_library.ingest(write_table(tmp_path / "lab.csv", rows, header))
    atlas = AppWorkspace(with_library.path, may_load_mlflow=True).explore_view.atlas()

    def counts(across, up):
        (cloud := atlas.cloud(across, up)).predict()
        return {(series.group, series.how): len(series.marks) for series in cloud.scatter(list(Group)).series}

    assert counts("Tg", "density") == {("library", "measured"): len(OPEN), ("yours", "measured"): 1}
    expected = {("library", "simulated"): len(OPEN), ("yours", "measured"): 1, ("yours", "predicted"): 1}
    assert counts("library.Tg", "library.density_md") == expected
