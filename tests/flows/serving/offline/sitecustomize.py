"""On PYTHONPATH, this records where each Python process connects, and lets none leave loopback."""

import os
import sys


def watch(event, arguments):
    if event == "socket.getaddrinfo":
        host = arguments[0]
    elif event in ("socket.connect", "socket.sendto") and isinstance(arguments[1], tuple):
        host = arguments[1][0]
    else:
        return
    host = host.decode() if isinstance(host, bytes) else host
    with open(os.environ["CONNECTIONS"], "a") as record:  # noqa: PTH123
        print(host, file=record)
    if host not in ("127.0.0.1", "localhost", "::1"):
        raise OSError(f"{host} is not this machine")


sys.addaudithook(watch)
