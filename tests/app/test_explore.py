"""The plot of two properties: which points it has, and designing from a box on it."""

import math
import re

import pytest
from playwright.sync_api import expect

from polyseek.chem.membranes import UPPER_BOUNDS
from polyseek.workspace.views import AppWorkspace
from polyseek.workspace.views.points import Group
from tests.app.client import words
from tests.helpers import example_rows, one, write_table

expect.set_options(timeout=90_000)


def cloud_of(workspace, across, up):
    return AppWorkspace(workspace.path, may_load_mlflow=True).explore_view.atlas().cloud(across, up)


def value_at(axis, place):
    scaled = axis.low + (place - axis.start) / (axis.end - axis.start) * (axis.high - axis.low)
    return 10**scaled if axis.is_log else scaled


def plotted(cloud):
    """The values that a reader would take from the axes, for each series."""
    plot = cloud.scatter(list(Group))
    return {
        (series.group, series.how): sorted((value_at(plot.across, x), value_at(plot.up, y)) for x, y, _ in series.marks)
        for series in plot.series
    }


def test_only_values_of_one_sample_make_a_point_and_they_are_in_the_units_of_the_data(workspace, tmp_path):
    rows = [("A", "*CC(*)C", -10, 160), ("B", "*CC(*)C", 0, 130), ("C", "*CC(*)C", 5, ""), ("D", "*CC(*)C", "", 100)]
    rows += [("E", "*CC*", -100, ">120")]
    workspace.ingest(write_table(tmp_path / "lab.csv", rows, ("sample", "psmiles", "Tg (°C)", "Tm (°C)")))
    cloud = cloud_of(workspace, "Tg", "Tm")
    expected = [pytest.approx(pair, abs=0.02) for pair in [(-10, 160), (0, 130)]]
    assert plotted(cloud) == {(Group.YOURS, "measured"): expected}
    assert cloud.left_out == 3


def test_a_missing_value_is_predicted_and_said_to_be(lab):
    cloud = cloud_of(lab, "Tg", "density")
    assert set(plotted(cloud)) == {(Group.YOURS, "measured")}
    cloud.predict()
    series = next(each for each in cloud.scatter([Group.YOURS]).series if each.how == "predicted")
    point, _ = cloud.point(series.marks[0][2])
    (name,) = (name for name, value in point.values.items() if value.how == "predicted")
    assert point.values[name].amount == pytest.approx(lab.predict(point.psmiles)[0].predictions[name].value)
    of_both = "SELECT polymer_id FROM results GROUP BY ALL HAVING count(DISTINCT property) = 1"
    assert len(series.marks) == one(lab, f"SELECT count(*) FROM ({of_both})")


@pytest.mark.slow
def test_robesons_line_is_drawn_on_log_axes_either_way_round(workspace, tmp_path):
    rows = [(psmiles, 10 ** (tg / 60 - 4), 10 ** (tg / 50 - 6)) for _, psmiles, tg in example_rows()[::8]]
    header = ("psmiles", "CO2 permeability (Barrer)", "CH4 permeability (Barrer)")
    workspace.ingest(write_table(tmp_path / "gases.csv", rows, header))
    workspace.train(log=True)
    dimensions = AppWorkspace(workspace.path, may_load_mlflow=True).explore_view.atlas().dimensions
    (ratio,) = (name for name, each in dimensions.items() if each.is_formula)
    gas, bound = dimensions[ratio].parts[0], UPPER_BOUNDS["CO2", "CH4"]
    for names in ((gas, ratio), (ratio, gas)):
        cloud = cloud_of(workspace, *names)
        plot = cloud.scatter(list(Group))
        assert plot.across.is_log and plot.up.is_log
        for x, y in (plot.upper_bound[:2], plot.upper_bound[2:]):
            end = dict(zip(names, (value_at(plot.across, x), value_at(plot.up, y)), strict=True))
            assert math.log10(end[gas]) == pytest.approx(math.log10(bound.k * end[ratio] ** bound.n), abs=0.02)
    lowest = min(plotted(cloud)[Group.YOURS, "measured"])[0]
    assert lowest == pytest.approx(min(fast / slow for _, fast, slow in rows), rel=0.01)


@pytest.mark.parametrize(
    ("path", "message"),
    [
        ("/explore?x=Tg&y=Tg", "Choose two different properties."),
        ("/explore?x=<b>", "There are no numbers for '<b>' to plot."),
        ("/explore?show=", "Nothing that is ticked has a value of both."),
        ("/explore/point?row=gone", "Reload the page."),
    ],
)
def test_a_plot_that_cannot_be_drawn_says_why(client, path, message):
    assert message in words(client.get(f"{path}&predict"))


def open_plot(page, address):
    page.goto(f"{address}/explore?x=Tg&y=density")
    expect(page.get_by_text("Your samples, with a predicted value")).to_be_visible()
    return page.get_by_role("application")


def test_a_box_on_the_plot_starts_a_design_whose_polymers_then_lie_in_it(page, address, lab):
    size = open_plot(page, address).bounding_box()
    page.mouse.move(size["x"] + 0.4 * size["width"], size["y"] + 0.45 * size["height"])
    page.mouse.down()
    page.mouse.move(size["x"] + 0.6 * size["width"], size["y"] + 0.7 * size["height"], steps=3)
    page.mouse.up()
    sides = {
        name: [float(page.get_by_role("group", name=name).get_by_label(end).input_value()) for end in ("From", "To")]
        for name in ("Tg", "density")
    }
    page.get_by_role("button", name="Design", exact=True).click()
    page.get_by_role("heading", name="5 designed polymers").wait_for()
    run = re.search(r"/runs/(\w+)", page.url)[1]
    for name, (low, high) in sides.items():
        of_run = f"run_id = '{run}' AND property = '{name}' AND (target_low, target_high) = ({low}, {high})"
        assert one(lab, f"SELECT count(*) FROM designs WHERE {of_run} AND value BETWEEN {low} AND {high}") == 5

    open_plot(page, address)
    page.get_by_label("Your samples").uncheck()
    expect(page.get_by_text("Your samples, measured")).to_be_hidden()
    for name, ends in sides.items():
        for end, value in zip(("From", "To"), ends, strict=True):
            page.get_by_role("group", name=name).get_by_label(end).fill(str(value))
    assert int(re.search(r"\d+", page.locator("[data-inside]").inner_text())[0]) >= 5


def test_the_keys_go_through_the_points_on_a_phone_and_a_point_opens_in_the_editor(page, address):
    page.set_viewport_size({"width": 360, "height": 700})
    plot = open_plot(page, address)
    page.get_by_label("Designs").uncheck()
    page.wait_for_url("**/explore?*show=*")
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
    plot.press("End")
    name, _, kelvin = max(example_rows(), key=lambda row: row[2])
    expect(page.locator(".point")).to_contain_text(f"Tg {kelvin:g} K measured")
    expect(page.locator(".point")).to_contain_text(name)
    page.get_by_role("link", name="Open in the editor").click()
    expect(page.get_by_text("Chain ends: 2.")).to_be_visible()
