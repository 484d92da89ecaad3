"""The page of a running design shows what known monomers give."""

from tests.app.client import words


def test_the_best_of_known_monomers_is_on_the_page_while_atoms_are_searched(client):
    fields = {"token": client.token, "goal:Tg": "maximize", "time_limit": "600"}
    job = client.post("/design", data=fields).url.path
    while "So far" not in (text := words(page := client.get(f"{job}/progress"))):
        assert page.status_code == 200
    client.submit(f"{job}/cancel")
    assert "the first is proved to be the best new polymer" in text
    assert " K: *" in text
