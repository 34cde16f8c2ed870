"""Start the dashboard."""

import gc
import os
import socket

from volcore.base.errors import InputError
from volcore.base.places import APP_ROOT
from volcore.studies.warm_up import head_start


def serve(address: str, port: int | None, browser: bool) -> None:
    if port is not None:
        with socket.socket(socket.AF_INET6 if ":" in address else socket.AF_INET) as probe:
            if os.name == "posix":  # a server that has just stopped must not count as a running one
                probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            try:
                probe.bind((address, port))
            except OSError as error:
                raise InputError(
                    f"Cannot listen on {address}:{port} ({error.strerror}). Try another --port."
                ) from error
    gc.freeze()  # the modules live for good, so collections need not walk them
    head_start()
    # Streamlit takes a second to import, which other commands are spared
    from volcore.ui.server import run_server

    options = {
        "server.address": address,
        "server.headless": str(not browser).lower(),
        "server.port": port,
    }
    run_server(
        APP_ROOT / "app.py", {name: value for name, value in options.items() if value is not None}
    )
