"""Serve Prefect behind the guard. `services.prefect_server` runs this module as a process of its own.

Prefect checks its own password, on websockets too. It has no setting for hosts, and its setting for origins only hides
the answer from a foreign page, after the request has been carried out.
"""

import sys

import uvicorn
from prefect.server.api.server import create_app
from prefect.settings import get_current_settings

from polyseek.flows import addresses
from polyseek.flows.guard import Guard

_ORIGIN_VARIABLES = ("PREFECT_SERVER_API_CORS_ALLOWED_ORIGINS", "PREFECT_SERVER_CORS_ALLOWED_ORIGINS")
# A foreign page could show the UI in a frame, and lead the user to click in it.
_NO_FOREIGN_FRAMES = {"X-Frame-Options": "SAMEORIGIN"}


def main(host: str, port: int) -> None:
    """Serve as `prefect server start` does, until stopped."""
    settings = get_current_settings().server
    guarded = Guard(
        create_app(final=True),
        "Prefect",
        addresses.host_names(host),
        other_origins=addresses.listed_in(*_ORIGIN_VARIABLES),
        added_headers=_NO_FOREIGN_FRAMES,
    )
    uvicorn.run(
        guarded,
        host=host,
        port=port,
        lifespan="on",
        log_level=settings.logging_level.lower(),
        timeout_keep_alive=settings.api.keepalive_timeout,
        ws_ping_interval=settings.api.websocket_ping_interval,
        ws_ping_timeout=settings.api.websocket_ping_timeout,
    )


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
