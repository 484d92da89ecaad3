"""The app as a real process, and a client that uses its forms as a browser without scripts would."""

import html
import re
from contextlib import contextmanager

import httpx
import psutil

from tests.helpers import CAN_PRESS_CTRL_C, left_running, press_ctrl_c, start


@contextmanager
def served(workspace, *arguments, **options):
    """Yield the app's address. Afterwards it must stop cleanly and leave no process behind."""
    process = start(workspace, "app", "--port", 0, "--no-browser", *arguments, **options)
    try:
        yield process.stdout.readline().strip()
        children = psutil.Process(process.pid).children(recursive=True)
        if CAN_PRESS_CTRL_C:
            press_ctrl_c(process)
            _, errors = process.communicate(timeout=60)
            assert (process.returncode, "Traceback" in errors) == (0, False), errors
        else:
            process.kill()
        assert left_running(children) == []
    finally:
        process.kill()


class Client(httpx.Client):
    def __init__(self, address, **options):
        super().__init__(base_url=address, follow_redirects=True, timeout=120, trust_env=False, **options)
        self.token = re.search(r'name="token" value="([^"]+)"', self.get("/").text)[1]

    def submit(self, path, fields=(), file=None):
        """Post a form, and return the page that follows once its job has ended."""
        page = self.post(path, data={"token": self.token, **dict(fields)}, files=file and {"file": file})
        while page.url.path.startswith("/jobs/") and page.is_success:
            page = self.get(page.url)
        return page

    def upload(self, name, contents, kind="polymers"):
        return self.submit("/uploads", {"kind": kind}, (name, contents))

    def review(self, page, **changes):
        """Submit the form of a preview as it is filled in, but for the changes."""
        return self.submit(page.url.path, filled_in(page) | changes)


def filled_in(page):
    """What the fields of a page hold."""
    fields = {}
    for tag in re.findall(r"<input [^>]*>", page.text):
        name, value = (re.search(rf' {key}="([^"]*)"', tag) for key in ("name", "value"))
        if name and (" checked" in tag or not re.search('type="(checkbox|radio|file)"', tag)):
            fields[html.unescape(name[1])] = html.unescape(value[1]) if value else "on"
    for name, options in re.findall(r'<select name="([^"]*)"(.*?)</select>', page.text, re.DOTALL):
        chosen = re.search(r'value="([^"]*)" selected', options) or re.search(r'value="([^"]*)"', options)
        fields[html.unescape(name)] = html.unescape(chosen[1])
    return fields


def words(page):
    """The text that a page shows."""
    return " ".join(html.unescape(re.sub(r"<svg.*?</svg>|<[^>]*>", "", page.text, flags=re.DOTALL)).split())


def fault(page):
    """The name of the field that is marked as wrong, and the message beside it."""
    field = re.search(r'name="([^"]*)"[^>]* aria-invalid', page.text)
    message = re.search(r'<p class="error" id="fault" role="alert">(.*?)</p>', page.text, re.DOTALL)
    return field and html.unescape(field[1]), message and html.unescape(message[1])
