"""Conditions and classes on the pages that predict and design."""

import html
import json
import re
from contextlib import closing

import pytest

from tests.app.client import Client, fault, filled_in, served, words
from tests.head_start import copy_workspace
from tests.helpers import one
from tests.samples.lab import BOOK


@pytest.fixture(scope="module")
def lab(sample_lab, tmp_path_factory):
    return copy_workspace(sample_lab.path, tmp_path_factory.mktemp("app") / "workspace")


@pytest.fixture(scope="module")
def client(lab):
    with served(lab) as address, closing(Client(address)) as client:
        yield client


def test_a_polymer_is_predicted_for_the_sample_in_its_fields(client):
    fields = {"text": "PDLLA", "condition:T": "60", "condition:Mn": "7,5", "condition:solvent": "toluene"}
    text = words(client.submit("/polymer/prediction", fields))
    for part in ("Tm unlikely to have one", "Mn 7.5 kg/mol", "T 60 °C", "solvent toluene", "atactic", "UL 94 HB ("):
        assert part in text
    assert "In place of" in words(client.submit("/polymer/surroundings", fields | {"text": "PET"}))
    assert "Mn" in words(client.submit("/polymer/prediction", fields | {"condition:Mn": "much"}))


def test_the_models_page_has_both_scores(client):
    text = words(client.get("/models"))
    assert "For a new sample of a known polymer" in text
    assert "of the predictions are right" in text


def test_a_request_with_classes_and_ranges_comes_back_to_its_form(client, lab):
    fields = {"low:soluble": "toluene, THF", "high:soluble": "water", "high:UL 94": "V-2", "low:Tg": "0"}
    fields |= {"condition:Mn": "10:50", "condition:filler": "none, talc"}
    page = client.submit("/design", fields | {"space": "monomers", "count": "2"})
    assert "2 designed polymers" in words(page)
    request = json.loads(one(lab, "SELECT request FROM runs ORDER BY started_at DESC LIMIT 1"))
    assert request["typed_conditions"] == {"Mn": "10:50 kg/mol", "filler": "none, talc"}
    assert request["targets"]["soluble[water]"] == ["no", "no"]
    link = html.unescape(re.search(r'href="(/design\?[^"]*)"[^>]*>Change', page.text)[1])
    assert filled_in(client.get(link)).items() >= fields.items()


def test_a_wrong_condition_is_marked(client):
    page = client.submit("/design", {"low:Tg": "0", "condition:Mn": "50:10"})
    assert fault(page) == ("condition:Mn", "The range of Mn has its lower end above its upper end.")


@pytest.mark.slow
def test_the_sample_book_goes_from_a_drop_to_a_next_batch(workspace):
    with served(workspace) as address, closing(Client(address)) as client:
        client.review(client.upload(BOOK.name, BOOK.read_bytes()), action="store")
        client.submit("/models/train")
        fields = {"action": "suggest", "low:Tm": "150", "low:UL 94": "V-2", "goal:Modulus": "maximize", "count": "3"}
        page = client.submit("/design", fields | {"condition:filler": "any"})
    assert "3 suggested polymers" in words(page), fault(page)
    assert one(workspace, "SELECT count(*) FROM models WHERE champion") == 6
