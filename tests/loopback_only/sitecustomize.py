"""Loaded by every Python process that a test starts: note and refuse any connection beyond loopback."""

import gc
import ipaddress
import os
import socket
import sys


def is_local(host):
    host = host.decode() if isinstance(host, bytes) else host
    try:
        return ipaddress.ip_address(host).is_loopback or ipaddress.ip_address(host).is_unspecified
    except ValueError:
        return host in (None, "", "localhost", socket.gethostname())


def watch(event, arguments):
    if event in ("socket.getaddrinfo", "socket.gethostbyname"):
        host = arguments[0]
    elif event in ("socket.connect", "socket.sendto") and isinstance(arguments[1], tuple):
        host = arguments[1][0]
    else:
        return
    if not is_local(host):
        with open(os.environ["POLYSEEK_TEST_NETWORK_LOG"], "a") as log:  # noqa: PTH123
            log.write(f"{' '.join(sys.orig_argv)[:200]}: {event} {host}\n")
        raise OSError(f"tests may not reach {host}")


sys.addaudithook(watch)
gc.set_threshold(50_000)  # As the command does. The servers then start sooner too.
