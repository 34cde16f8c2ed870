"""Start the dashboard."""

import gc
import os
import socket
import threading
import time
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from volcore.cli.messages import say
from volcore.utils.errors import InputError
from volcore.utils.places import APP_ROOT

USUAL_PORTS = range(8501, 8601)
_LOOPBACK_OF = {"0.0.0.0": "127.0.0.1", "::": "::1"}


def _free_port(address: str, ports: Sequence[int]) -> int:
    for port in ports:
        with socket.socket(socket.AF_INET6 if ":" in address else socket.AF_INET) as probe:
            if os.name == "posix":  # a server that has just stopped must not count as a running one
                probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            try:
                probe.bind((address, port))
            except OSError as error:
                cause = error.strerror
            else:
                return port
    raise InputError(
        f"Cannot listen on {address}:{ports[0]} ({cause}). Try another --port or --address."
    )


def url_of(address: str, port: int) -> str:
    host = _LOOPBACK_OF.get(address, address)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def _await_listening(address: str, port: int) -> None:
    while True:
        try:
            socket.create_connection((_LOOPBACK_OF.get(address, address), port), 1).close()
            break
        except OSError:
            time.sleep(0.05)


def _announce(address: str, port: int, show: Callable[[str], None] | None) -> None:
    """Once the server listens, so that the link works when it appears."""
    _await_listening(address, port)
    url = url_of(address, port)
    say(f"Volcore is at {url} (Ctrl+C stops it)")
    if address in _LOOPBACK_OF:
        say("It also answers at this machine's other addresses, and has no log-in.")
    if show:
        show(url)


def _load_engine(address: str, port: int, *, with_sample: bool) -> None:
    """While the browser starts, and fetches Streamlit's scripts."""
    try:
        _await_listening(address, port)
        from volcore.ui.warm_up import head_start
        from volcore.utils.idle import IDLE
    finally:
        gc.freeze()  # the modules live for good, so collections need not walk them
        gc.enable()
    IDLE.start()
    if with_sample:
        head_start()


def serve(
    address: str, port: int | None, host_names: Sequence[str], study: Path | None, *, browser: bool
) -> None:
    if study:
        from volcore.ui.funds.opening import open_at_start

        open_at_start(study)
    port = _free_port(address, USUAL_PORTS if port is None else [port])
    # Streamlit takes a second to import, which other commands are spared
    gc.disable()  # imports leave no garbage, and would set off many full collections
    from volcore.ui.serving.server import open_browser, run_server

    show = open_browser if browser else None
    threading.Thread(target=_announce, args=(address, port, show), daemon=True).start()
    load_engine = partial(_load_engine, address, port, with_sample=not study)
    threading.Thread(target=load_engine, daemon=True).start()
    run_server(APP_ROOT / "app.py", address, port, host_names)
