"""Time the editor, the plot and every page in Chromium, with the library and 10,000 made-up samples."""

import random
from statistics import median, quantiles

from playwright.sync_api import Page

from benchmarks.commands.app import report, seconds, served
from benchmarks.commands.next_batch import library_workspace
from benchmarks.reference import judged
from polyseek import Workspace
from tests.helpers import chromium, example_rows, write_table

POINTS = 10_000
SMOOTH_MS = 34  # Two frames at 60 Hz.
DRAWN = ["PET", "PMMA", "nylon 6", "polystyrene", "PEEK", "Kapton", "PIM-1", "poly(2-ethylhexyl acrylate)"]
PLOTS = ["", "?x=library.Tg&y=library.density_md", "?x=library.CO2&y=library.CO2/library.CH4", "?x=Tg&y=density"]
PAGES = ["/", "/results", "/models", "/design", "/experiments", "/history", "/compare?polymers=PS%0APET%0APMMA"]
PAGES += [f"/polymer?text={name}" for name in ("PBT", "PLGA (75:25)", "DGEBA %2B DDM", "PIM-7")]
# Seconds from the release of the button until the frame after the new prediction is on the page.
_TIME_A_DRAWING = """() => {
  let released;
  addEventListener("pointerup", (event) => { released = event.timeStamp; }, { once: true, capture: true });
  window.took = new Promise((resolve) => new MutationObserver((_, observer) => {
    observer.disconnect();
    requestAnimationFrame(() => resolve((performance.now() - released) / 1000));
  }).observe(document.getElementById("prediction"), { childList: true }));
}"""
_TIME_THE_FRAMES = """() => {
  window.frameTimes = [];
  const note = (time) => { frameTimes.push(time); requestAnimationFrame(note); };
  requestAnimationFrame(note);
}"""


def add_samples(workspace: Workspace) -> None:
    """Batches of the example's polymers, with random values. No model learns them."""
    chance, polymers = random.Random(0), example_rows()
    rows = [
        (f"S-{number}", psmiles, round(chance.gauss(kelvin, 10), 1), round(chance.gauss(1.2, 0.1), 3))
        for number, (_, psmiles, kelvin) in enumerate(chance.choices(polymers, k=POINTS))
    ]
    header = ("sample", "psmiles", "Tg (K)", "density (g/cm3)")
    workspace.ingest(write_table(workspace.path.with_name("samples.csv"), rows, header))


def time_a_drawing(page: Page, name: str) -> float:
    """Open a polymer in the editor, and draw a methyl group on it."""
    page.get_by_label("Name, PSMILES or monomers").fill(name)
    page.locator("#surroundings:not(.stale) .panel").first.wait_for()
    marking = page.get_by_role("button", name="Mark chain ends")
    marking.click()
    atom = page.get_by_role("button", name="Add a chain end to C").first.bounding_box()
    marking.click()
    page.evaluate(_TIME_A_DRAWING)
    page.mouse.click(atom["x"] + atom["width"] / 2, atom["y"] + atom["height"] / 2)
    took = page.evaluate("window.took")
    if not page.locator("#prediction .halo").count():
        raise SystemExit(f"{name} with a methyl group was not predicted: {page.locator('#prediction').inner_text()}")
    return took


def time_the_frames(page: Page) -> None:
    """Sweep the pointer across the plot, and then drag a box back."""
    page.locator("[data-figure]:not([data-awaits])").wait_for()
    points = page.evaluate("JSON.parse(document.querySelector('[data-figure] script').textContent).length")
    plot = page.get_by_role("application").bounding_box()
    corners = [(plot["x"] + share * plot["width"], plot["y"] + share * plot["height"]) for share in (0.2, 0.8)]
    page.mouse.move(*corners[0])
    page.evaluate(_TIME_THE_FRAMES)
    page.mouse.move(*corners[1], steps=200)
    page.mouse.down()
    page.mouse.move(*corners[0], steps=200)
    page.mouse.up()
    gaps = page.evaluate("frameTimes.slice(1).map((time, place) => time - frameTimes[place])")
    slow = quantiles(gaps, n=20)[-1]
    figure = f"median {median(gaps):.0f} ms, 95% within {slow:.0f} ms, of {len(gaps)}"
    judged(f"Frames of pointing and dragging, with {points:,} points", figure, points >= POINTS and slow <= SMOOTH_MS)


def main() -> None:
    with library_workspace(__doc__) as workspace:
        add_samples(workspace)
        with served(workspace.path) as address, chromium() as browser:
            page = browser.new_page(viewport={"width": 1280, "height": 900})
            page.set_default_timeout(120_000)
            page.goto(f"{address}/polymer#draw")
            report("From a drawn bond to its predictions", [time_a_drawing(page, name) for name in DRAWN], 0.3)
            loads = []
            for query in PLOTS:
                loads.append(seconds(page.goto, f"{address}/explore{query}"))
                page.locator("[data-figure]:not([data-awaits])").wait_for()
            report("Explore, with all that is known", loads, 1)
            time_the_frames(page)
            loads = [seconds(page.goto, address + path) for path in PAGES]
            report(f"The other pages, of which {PAGES[loads.index(max(loads))]} is the slowest", loads, 1)


if __name__ == "__main__":
    main()
