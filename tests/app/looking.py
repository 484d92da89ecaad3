"""What holds for every page: axe-core finds nothing serious, and it fits a phone."""

from importlib.resources import files

DESKTOP, PHONE = {"width": 1200, "height": 800}, {"width": 360, "height": 700}
# The package's own reader of this file uses the locale's encoding, which fails on Windows.
AXE = (files("axe_playwright_python") / "axe.min.js").read_text("utf-8")


def serious_violations(page):
    page.evaluate(AXE)
    found = page.evaluate("axe.run({resultTypes: ['violations']}).then((results) => results.violations)")
    serious = [violation for violation in found if violation["impact"] in ("serious", "critical")]
    return [f"{violation['help']}: {node['html'][:200]}" for violation in serious for node in violation["nodes"]]


def stumbling_blocks(page):
    """Return the faults of the page as it stands, at both widths."""
    page.wait_for_load_state()
    faults = []
    for size in (PHONE, DESKTOP):
        page.set_viewport_size(size)
        faults += serious_violations(page)
        if (width := page.evaluate("document.documentElement.scrollWidth")) > size["width"]:
            faults.append(f"It is {width} pixels wide in a window of {size['width']}.")
    return faults
