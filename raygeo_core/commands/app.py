"""Serve the app on this computer."""

import argparse
import socket
import sys

from raygeo_core.errors import InputError, check_count
from raygeo_core.locations import APP_FOLDER


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--port", type=int, help="default: 8501, or the next one that is free")
    parser.add_argument("--no-browser", action="store_true", help="do not open a browser")


def _check_port(port: int) -> None:
    check_count(port, "The port", 1, 65535)
    try:
        socket.create_server(("127.0.0.1", port)).close()
    except OSError:
        raise InputError(f"Port {port} is in use or not allowed. Choose another with --port.") from None


def run(options: argparse.Namespace) -> None:
    from streamlit.web import cli

    words = ["run", str(APP_FOLDER / "app.py"), "--server.address=127.0.0.1"]
    if options.port is not None:
        _check_port(options.port)
        words.append(f"--server.port={options.port}")
    if options.no_browser:
        words.append("--server.headless=true")
    sys.argv = ["streamlit", *words]
    cli.main(words, prog_name="streamlit")
