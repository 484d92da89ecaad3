"""Find a Chromium for the tests of pages. Run as a module, this gets one if there is none."""

import os
import shutil
import subprocess
import sys
from functools import cache
from pathlib import Path

PROGRAMS = ["chromium", "chromium-browser", "google-chrome", "microsoft-edge"]
PLACES = [
    r"${ProgramFiles(x86)}\Microsoft\Edge\Application\msedge.exe",
    r"${ProgramFiles}\Google\Chrome\Application\chrome.exe",
    "/Applications/Google Chrome.app/Contents/MacOS/Google Chrome",
]


def installed():
    places = [*map(shutil.which, PROGRAMS), *map(os.path.expandvars, PLACES)]
    return next((place for place in places if place and Path(place).is_file()), None)


@cache
def find():
    """The system's, or else the one that Playwright has downloaded."""
    if place := installed():
        return place
    where = "from playwright.sync_api import sync_playwright as s\nwith s() as p: print(p.chromium.executable_path)"
    place = subprocess.run([sys.executable, "-X", "utf8", "-c", where], capture_output=True, encoding="utf-8").stdout
    return place.strip() if Path(place.strip()).is_file() else None


def get():
    """A container's root takes Debian's, which brings the libraries that it needs."""
    if shutil.which("apt-get") and os.geteuid() == 0:
        quiet = os.environ | {"DEBIAN_FRONTEND": "noninteractive"}
        subprocess.run(["apt-get", "update", "-qq"])
        subprocess.run(["apt-get", "install", "-y", "-qq", "chromium"], env=quiet, stdout=subprocess.DEVNULL)
    if not installed():
        subprocess.run([sys.executable, "-m", "playwright", "install", "--no-shell", "chromium"])


if __name__ == "__main__" and not find():
    print("Getting a browser for the tests of pages. If that fails, they are skipped.", flush=True)
    get()
