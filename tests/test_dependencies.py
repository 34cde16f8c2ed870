"""The private parts of dependencies that Volcore uses, for which requirements.txt has upper bounds.

A failure here means that a part has moved. Follow it before raising the bound.
"""

import asyncio
import inspect
import pkgutil
from contextlib import contextmanager

import numba
import numpy as np
import pytest
from numba.extending import intrinsic
from starlette.formparsers import MultiPartParser
from starlette.requests import Request
from streamlit import config, net_util
from streamlit.runtime.memory_uploaded_file_manager import MemoryUploadedFileManager
from streamlit.runtime.scriptrunner import ScriptRunContext
from streamlit.web.server.starlette import starlette_websocket
from typer.core import TyperCommand, TyperGroup
from yfinance.data import YfData

from volcore.estimation.compiler.fingerprint import ingredients
from volcore.estimation.compiler.jit import entry
from volcore.ui.server import HostCheck, keep_uploads_in_memory


@pytest.mark.parametrize(
    "name",
    [
        "numba.core.base:BaseContext.enable_boundscheck",
        "numba.core.base:BaseContext.get_constant",
        "numba.core.base:BaseContext.make_array",
        "numba.core.base:BaseContext.populate_array",
        "numba.core.callconv:CPUCallConv.call_function",
        "numba.core.callconv:CPUCallConv.get_function_type",
        "numba.core.callconv:CPUCallConv.return_status_propagate",
        "numba.core.cgutils:alloca_once",
        "numba.core.cgutils:do_boundscheck",
        "numba.core.cgutils:get_or_insert_function",
        "numba.core.cgutils:if_unlikely",
        "numba.core.cgutils:_StructProxy._getvalue",
        "numba.core.codegen:JITCodeLibrary.get_pointer_to_function",
        "numba.core.funcdesc:FunctionDescriptor.llvm_func_name",
        "openpyxl.cell.cell:ILLEGAL_CHARACTERS_RE",
        "openpyxl.worksheet._write_only:WriteOnlyWorksheet",
        "openpyxl.worksheet._writer:WorksheetWriter",
        "streamlit.delta_generator:DeltaGenerator",
        "streamlit.runtime.scriptrunner:get_script_run_ctx",
    ],
)
def test_a_private_name_is_where_it_was(name):
    pkgutil.resolve_name(name)


def doubled(value):
    return 2 * value


def allocating():
    return np.empty(1)


def test_numba_compiles_without_its_runtime_and_so_cannot_allocate():
    with pytest.raises(numba.TypingError, match="function empty"):
        entry(allocating)()


def test_numba_caches_a_kernel_where_it_is_told(tmp_path):
    kernel = entry(doubled)
    kernel._folder = tmp_path
    assert not kernel.on_disk
    assert kernel(2) == 4
    assert kernel.on_disk


def test_numba_shows_the_code_of_an_intrinsic():
    """Or an edit to one would leave stale kernels in the cache."""
    hidden = intrinsic(doubled)
    assert f"{__name__}.doubled" in dict(ingredients(lambda: hidden()))


@contextmanager
def streamlit_option(name, value):
    before = config.get_option(name)
    config.set_option(name, value)
    try:
        yield
    finally:
        config.set_option(name, before)


def test_streamlit_can_release_an_upload():
    assert {"uploaded_file_mgr", "session_id"} <= ScriptRunContext.__annotations__.keys()
    arguments = inspect.signature(MemoryUploadedFileManager.remove_file).parameters
    assert list(arguments) == ["self", "session_id", "file_id"]


@pytest.mark.parametrize(
    ("origin", "allowed"),
    [
        (None, True),
        ("https://risk.test:8501", True),
        ("http://localhost:9000", True),
        ("http://127.0.0.1:9000", True),
        ("https://proxy.test", True),
        ("https://risk.test:9000", False),
        ("https://other.test", False),
        ("http://localhost.", False),
        ("risk.test:8501", False),
        ("null", False),
        ("", False),
    ],
)
def test_streamlit_looks_up_an_address_only_for_origins_that_are_refused_first(
    origin, allowed, monkeypatch
):
    lookups = []
    for name in ("get_internal_ip", "get_external_ip"):
        monkeypatch.setattr(net_util, name, lambda: lookups.append(1) or "127.0.0.2")
    host = "risk.test:8501"
    headers = [(b"host", host.encode())]
    if origin is not None:
        headers.append((b"origin", origin.encode()))
    with streamlit_option("server.corsAllowedOrigins", ["https://proxy.test"]):
        scope = {"type": "websocket", "headers": headers}
        assert HostCheck(None, ["risk.test"]).allows(scope) is allowed
        assert starlette_websocket._is_origin_allowed(origin, host) is allowed
    assert bool(lookups) is not allowed


def upload_reaches_the_disk(megabytes):
    start = b'--edge\r\nContent-Disposition: form-data; name="file"; filename="a.csv"\r\n\r\n'
    body = start + b"1" * megabytes * 2**20 + b"\r\n--edge--\r\n"
    headers = [(b"content-type", b"multipart/form-data; boundary=edge")]

    async def receive():
        return {"type": "http.request", "body": body}

    async def parse():
        async with Request({"type": "http", "headers": headers}, receive).form() as form:
            return form["file"].file.name is not None

    return asyncio.run(parse())


def test_starlette_keeps_the_largest_upload_in_memory(monkeypatch):
    monkeypatch.setattr(MultiPartParser, "spool_max_size", MultiPartParser.spool_max_size)
    with streamlit_option("server.maxUploadSize", 3):
        assert upload_reaches_the_disk(3)
        keep_uploads_in_memory()
        assert not upload_reaches_the_disk(3)


def test_yfinance_has_a_cache_to_clear_and_a_way_to_ask_for_a_status():
    YfData.cache_get.cache_clear()
    assert {"url", "params", "timeout"} <= inspect.signature(YfData.get).parameters.keys()


def test_typer_finds_a_group_s_commands_in_its_mapping(capsys):
    group = TyperGroup()
    group.commands = {"late": TyperCommand("late", callback=lambda: print("ran"))}
    group.main(["late"], "volcore", standalone_mode=False)
    assert capsys.readouterr().out == "ran\n"
