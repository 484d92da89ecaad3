"""Listen, say where, and serve until interrupted."""

import os
import socket
import threading
import webbrowser
from collections.abc import Callable
from pathlib import Path

from polyseek.chem.errors import PolyseekError
from polyseek.flows import addresses

_SECONDS_TO_FINISH = 2


def serve(root: Path, host: str, port: int | None, announce: Callable[[str], None], opens_browser: bool) -> None:
    """The address is announced before the libraries are loaded. A request that comes early waits for them."""
    password = os.environ.get(addresses.APP_PASSWORD) or None
    if not password and not addresses.is_loopback(host):
        raise PolyseekError(
            f"Other machines can reach the app at {host}, so it needs a password. Set {addresses.APP_PASSWORD}."
        )
    with addresses.listen_for_app(host, port, "`port=`") as listener:
        # Or each answer would wait 40 ms between its headers and its body.
        listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        address = addresses.address(host, listener.getsockname()[1])
        announce(address)
        if opens_browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()

        import uvicorn

        from polyseek.app.application import application
        from polyseek.app.site import Site

        with Site.opened(root, host) as site:
            settings = uvicorn.Config(
                application(site, password),
                log_level="warning",
                lifespan="off",
                ws="none",
                proxy_headers=False,
                timeout_graceful_shutdown=_SECONDS_TO_FINISH,
            )
            uvicorn.Server(settings).run([listener])
