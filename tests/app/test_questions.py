"""The app asks about a column with buttons, and lets any column have any role."""

import html
import re

import pytest

from tests.app.client import Client, served, words

SHEET = "Polymer,XK-7 (wt%),Tg (°C)\nPS,0,100\nPS,5,90\nPBI,0,25\n"


def button(page, label):
    buttons = re.findall(r'<button name="choice" value="(\d+)">([^<]*)', page.text)
    return next(value for value, text in buttons if html.unescape(text) == label)


@pytest.mark.slow
def test_a_question_is_answered_once_and_a_fraction_can_be_chosen(workspace):
    with served(workspace) as address:
        client = Client(address)
        page = client.upload("first.csv", SHEET.encode())
        assert "'XK-7 (wt%)' holds amounts (5)" in words(page)
        assert "data-store" not in page.text
        page = client.review(page, choice=button(page, "Give “XK-7 (wt%)” the role additive"))
        page = client.review(page, choice=button(page, "Read PBI as poly(butylene isophthalate)"))
        assert "3 can be stored" in words(page)
        client.review(page, action="store")
        assert [each.conditions.get("additive loading") for each in workspace.results()] == [None, 5, None]

        page = client.upload("second.csv", SHEET.replace("PS", "PMMA").encode())
        assert "3 can be stored" in words(page)

        page = client.upload("third.csv", b"Polymer,q,Kiln,Tg (K)\nPLGA,0.75,east,324\nPS,,none,373\n")
        page = client.review(page, **{"role:1": "fraction", "role:2": "unread", "action": "read"})
        assert "random copolymer, 0.75:0.25 by mole" in words(page)
