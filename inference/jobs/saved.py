"""Designs and suggestions kept under a name, for scheduled retraining to rerun."""

from polyseek.chem.errors import PolyseekError
from polyseek.schema.requests import DesignRequest, SuggestRequest
from polyseek.schema.store import Store, insert


def save_request(store: Store, name: str, request: DesignRequest) -> None:
    """Keep a request, in place of any other of its name."""
    with store.write() as connection:
        connection.execute("DELETE FROM saved_requests WHERE name = ?", [name])
        kind = "suggest" if isinstance(request, SuggestRequest) else "design"
        insert(connection, "saved_requests", [{"name": name, "request": request.model_dump(mode="json"), "kind": kind}])


def saved_requests(store: Store) -> dict[str, DesignRequest]:
    """The saved requests by name."""
    rows = store.rows("FROM saved_requests ORDER BY name")
    return {
        row["name"]: (SuggestRequest if row["kind"] == "suggest" else DesignRequest).model_validate_json(row["request"])
        for row in rows
    }


def remove_request(store: Store, name: str) -> None:
    """Forget a saved request."""
    if name not in (names := saved_requests(store)):
        raise PolyseekError(
            f"No design request is saved as '{name}'. The saved ones are: {', '.join(names) or 'none'}."
        )
    with store.write() as connection:
        connection.execute("DELETE FROM saved_requests WHERE name = ?", [name])
