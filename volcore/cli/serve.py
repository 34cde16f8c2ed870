"""Start the dashboard."""

import gc
import os
import socket
import webbrowser
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from threading import Thread

from volcore.cli.messages import say
from volcore.utils.errors import InputError
from volcore.utils.places import APP_ROOT

DEFAULT_PORTS = range(8501, 8601)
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


def local_url(address: str, port: int) -> str:
    host = _LOOPBACK_OF.get(address, address)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def _load_engine(*, with_sample: bool) -> None:
    """While the browser starts, and fetches Streamlit's scripts."""
    try:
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
    port = _free_port(address, DEFAULT_PORTS if port is None else [port])
    fund = ""
    if study:  # one that cannot be opened is refused now, before the server starts
        from volcore.analysis.store import Store
        from volcore.analysis.stored_fund import StoredFund

        stored = StoredFund.from_file(Store.users(), study).save()
        stored.store.touch(fund := str(stored.id))

    def on_start(key: str) -> None:
        url = f"{local_url(address, port)}/?key={key}" + f"&fund={fund}" * bool(fund)
        say(f"Volcore is at {url} (Ctrl+C stops it)")
        say("The key in that address opens your stored funds. Give others the address without it.")
        if address in _LOOPBACK_OF:
            say("It also answers at this machine's other addresses, and has no log-in.")
        if browser:
            Thread(target=webbrowser.open, args=[url], daemon=True).start()
        Thread(target=_load_engine, kwargs={"with_sample": not study}, daemon=True).start()

    gc.disable()  # imports leave no garbage, and would set off many full collections
    from volcore.ui.server import run_server  # takes a second, which other commands are spared

    with suppress(KeyboardInterrupt):  # it is the usual way to stop, and no failure
        run_server(APP_ROOT / "app.py", address, port, host_names, on_start)
