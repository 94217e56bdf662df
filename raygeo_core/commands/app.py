"""Serve the app on this computer, or to a class."""

import argparse
import errno
import ipaddress
import socket
import sys
import threading
import webbrowser
from pathlib import Path

from raygeo_core.errors import InputError, check_count
from raygeo_core.locations import APP_FOLDER, claim_pages
from raygeo_core.search.own_files import load_costs

PRIVATE = "127.0.0.1"
_PORTS = range(8501, 8601)


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--host",
        metavar="ADDRESS",
        default=PRIVATE,
        help=f"this computer's address in the network, or 0.0.0.0 for all; entry then needs a key (default: {PRIVATE})",
    )
    add("--port", type=int, help="default: 8501, or the next one that is free")
    add(
        "--costs",
        metavar="FILE.py",
        type=Path,
        help="load your own costs, and again whenever the file is saved",
    )
    add("--no-browser", action="store_true", help="do not open a browser")


def _address(host: str) -> str:
    """The host's numeric address. A name that has both an IPv4 and an IPv6 address gets the IPv4 one."""
    try:
        return str(min(socket.getaddrinfo(host, None), key=lambda found: found[0] != socket.AF_INET)[4][0])
    except (OSError, UnicodeError):
        raise InputError(
            f"--host {host!r} is not an address or a known name. Give this computer's address, as in "
            "192.168.1.20, with no http:// and no port."
        ) from None


def _free_port(address: str, wanted: int | None) -> int:
    if wanted is not None:
        check_count(wanted, "The port", 1, 65535)
    for port in _PORTS if wanted is None else [wanted]:
        try:
            family = socket.AF_INET6 if ":" in address else socket.AF_INET
            socket.create_server((address, port), family=family).close()
            return port
        except OSError as error:
            if error.errno not in (errno.EADDRINUSE, errno.EACCES):
                raise InputError(
                    f"{address} is not an address of this computer. Give one that is, or 0.0.0.0 for all."
                ) from None
    raise InputError(f"Port {port} is in use or not allowed. Choose another with --port.")


def link(host: str, port: int, key: str | None) -> str:
    name = f"[{host}]" if ":" in host else host
    return f"http://{name}:{port}/" + (f"?key={key}" if key else "")


def _announce(host: str, address: str, port: int, key: str | None, browse: bool) -> None:
    everywhere = ipaddress.ip_address(address).is_unspecified
    own = link(PRIVATE if everywhere else host, port, key)
    lines = [f"RayGeo is at {link(socket.gethostname(), port, key) if everywhere else own}"]
    if everywhere:
        lines.append("If others cannot reach that name, put this computer's address in its place.")
    if key:
        lines.append("Whoever has this link can enter. The key is new at each start.")
    print(*lines, "Ctrl-C stops it.", sep="\n", flush=True)
    # A thread opens the browser, since one that runs in the terminal would block the server.
    if browse:
        threading.Thread(target=webbrowser.open, args=(own,), daemon=True).start()


def run(options: argparse.Namespace) -> None:
    address = _address(options.host)
    port = _free_port(address, options.port)
    if options.costs:
        load_costs(options.costs)

    script = str(APP_FOLDER / "app.py")
    sys.argv = [script]  # Streamlit looks for its configuration beside this script
    claim_pages()
    import streamlit as st

    from pages.serving.entry import new_key
    from pages.serving.server import server_options
    from pages.session import costs_file

    if options.costs:
        costs_file.watch(options.costs)
    key = None if address == PRIVATE else new_key()
    served = server_options(key, lambda: _announce(options.host, address, port, key, not options.no_browser))
    st.App(script, **served).run(
        config={
            "server.address": address,
            "server.port": port,
            "server.headless": True,
            "logger.hideWelcomeMessage": True,
            "logger.level": "warning",
        }
    )
