"""Hosts and ports: where a server listens, and by which names it may be called."""

import ipaddress
import os
import socket
from contextlib import suppress

from polyseek.chem.errors import PolyseekError
from polyseek.schema.options import APP_PORT

LOOPBACK = "127.0.0.1"
APP_PASSWORD, APP_HOSTS, MLFLOW_UI = "POLYSEEK_APP_PASSWORD", "POLYSEEK_APP_HOSTS", "POLYSEEK_MLFLOW_UI"


def listen(host: str, port: int, option: str) -> socket.socket:
    """Port 0 picks a free one. `option` is how the user can choose another."""
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        cause = (error.strerror or str(error)).partition(" (while")[0]
        raise PolyseekError(f"Port {port} on {host} cannot be used: {cause}. Choose another with {option}.") from None


def listen_for_app(host: str, port: int | None, option: str) -> socket.socket:
    """With no port given, a second workspace's app takes a free one."""
    if port is None:
        with suppress(PolyseekError):
            return listen(host, APP_PORT, option)
    return listen(host, port or 0, option)


def free_port(host: str = LOOPBACK, port: int = 0, option: str = "") -> int:
    """Check that a port can be listened on; port 0 picks one."""
    with listen(host, port, option) as probe:
        return int(probe.getsockname()[1])


def is_loopback(host: str) -> bool:
    """Whether only this machine can reach an address."""
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


def address(host: str, port: int) -> str:
    """Return the URL by which this machine reaches a server. One that listens on `::` takes no IPv4."""
    host = {"0.0.0.0": LOOPBACK, "::": "::1"}.get(host, host)
    return f"http://{f'[{host}]' if ':' in host else host}:{port}"


def host_names(host: str) -> list[str]:
    """Return the names by which a server that listens on `host` may be called."""
    names = ["localhost", LOOPBACK, "::1"]
    if not is_loopback(host):
        names += own_names(host.lower())
    elif host not in names:
        names += [host, socket.gethostname().lower()]  # Debian gives the machine's name an address such as 127.0.1.1.
    return names + listed_in(APP_HOSTS)


def listed_in(*variables: str) -> list[str]:
    """Return the names or origins that these environment variables list, with commas or spaces between them."""
    text = " ".join(os.environ.get(variable, "") for variable in variables)
    return text.lower().replace(",", " ").split()


def own_names(host: str) -> list[str]:
    """The names and addresses by which others may know this machine."""
    import psutil

    addresses = (own for interface in psutil.net_if_addrs().values() for own in interface)
    numeric = [own.address for own in addresses if own.family in (socket.AF_INET, socket.AF_INET6)]
    name = socket.gethostname().lower()
    return list(dict.fromkeys([host, "localhost", LOOPBACK, name, f"{name}.*", *numeric]))
