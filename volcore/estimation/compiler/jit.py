"""Kernels that compile on first use, stay on disk, and call each other by address.

Calling by address lets one compiled optimiser drive any likelihood, and one likelihood any variance
model and distribution, so compile time grows with the number of parts and not with their
combinations.

Two of numba's switches serve for debugging: `NUMBA_BOUNDSCHECK=1` checks every index, and
`NUMBA_DISABLE_JIT=1` runs the kernels as Python (plain.py). docs/kernels.md has the rules.
"""

import hashlib
import os
import pickle
import pkgutil
import shutil
import sys
import tempfile
import threading
from abc import ABC, abstractmethod
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any, TypeVar

import numba
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, register_jitable
from platformdirs import user_cache_dir

from volcore.estimation.compiler import plain
from volcore.estimation.compiler.fingerprint import ingredients
from volcore.utils.work import announcing

Result = TypeVar("Result")
PLAIN_PYTHON = bool(numba.config.DISABLE_JIT)
CHECKING_BOUNDS = bool(numba.config.BOUNDSCHECK)

# The types of a contract's arguments. Arrays are contiguous.
VECTOR = types.float64[::1]
MATRIX = types.float64[:, ::1]
SETUP = types.int64[::1]
WHOLE = types.int64

# Full fastmath would let the compiler drop the checks for NaN. Without its runtime (_nrt) numba
# cannot allocate, but counts no references either, which halves compile time; callers hand kernels
# their memory.
_OPTIONS: dict[str, Any] = {
    "_nrt": False,
    "error_model": "numpy",
    "fastmath": {"contract", "reassoc", "arcp", "nsz"},
}
COMPILING = "Compiling the model for your processor. This happens only once."
_compiling = threading.RLock()
_OWN_SOURCE = Path(__file__).read_bytes()
"""Read now, while the file is still the one that runs."""
_DAMAGED = (EOFError, pickle.UnpicklingError, UnicodeDecodeError)
"""What numba raises on a cache file that a full disk or a power cut left empty or cut short."""


def helper(function: Callable[..., Any]) -> Any:
    """A function for kernels to call.

    Unlike njit, this does not compile it again for each constant argument. It is always inlined,
    which keeps the loops around it vectorised. A call would also reach one copy of it just after
    compiling and another when read from disk, and the two round differently.
    """
    if PLAIN_PYTHON:
        return plain.with_ieee_floats(function)
    return register_jitable(forceinline=True, no_cfunc_wrapper=True, **_OPTIONS)(function)


def inlined(function: Callable[..., Any]) -> Any:
    """A helper whose body is pasted into its caller, so that it may take other helpers as
    arguments.

    It also spares compile time on a large helper with one caller, which is otherwise optimised once
    by itself and again inside that caller.
    """
    if PLAIN_PYTHON:
        return plain.with_ieee_floats(function)
    return numba.njit(inline="always", **_OPTIONS)(function)


def primitive(in_python: Callable[..., Any], prefer_literal: bool = False) -> Callable[[Any], Any]:
    """numba's `intrinsic`, for an operation written in LLVM's instructions, with the function that
    does the same in plain Python.
    """
    if PLAIN_PYTHON:
        return lambda typed: in_python
    return intrinsic(prefer_literal=prefer_literal)


def table_on_stack(rows: int, columns: int) -> Any:
    """For kernels: a function that gives the caller a small table of its own, not initialised.

    The compiler sees every use of such memory, so it drops whatever is written and never read.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def constants(*numbers: int) -> list[Any]:
            return [context.get_constant(types.intp, number) for number in numbers]

        table = context.make_array(MATRIX)(context, builder)
        context.populate_array(
            table,
            data=cgutils.alloca_once(builder, ir.DoubleType(), size=rows * columns),
            shape=constants(rows, columns),
            strides=constants(8 * columns, 8),
            itemsize=8,
            meminfo=None,
        )
        return table._getvalue()

    @primitive(partial(plain.unset_table, rows, columns))
    def new_table(typing: Any) -> Any:
        return MATRIX(), generate

    return new_table


@cache
def cache_folder() -> Path:
    """Where compiled kernels are kept; a temporary folder if the usual one cannot be written."""
    folder = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_dir("volcore"))
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return Path(tempfile.mkdtemp(prefix="volcore-"))
    return folder


class _Lazy(ABC):
    """A function that is compiled, or read from disk, when it is first needed."""

    def __init__(self, function: Any) -> None:
        self.function = function
        self._built: Any = None
        self._used = False
        self.__doc__ = function.__doc__

    def __reduce__(self) -> tuple[Any, ...]:
        """By name, because compiled code and its address belong to one process."""
        return pkgutil.resolve_name, (f"{self.function.__module__}:{self.function.__name__}",)

    @abstractmethod
    def _compile(self) -> Any: ...

    @cached_property
    def _folder(self) -> Path:
        # numba notices a change only in the kernel's own file, and takes code with bounds checks
        # for code without, so the folder's name covers the rest.
        made_from = sorted(ingredients(self.function))
        recipe = (made_from, _OWN_SOURCE, CHECKING_BOUNDS, numba.__version__, sys.version)
        return cache_folder() / hashlib.sha256(repr(recipe).encode()).hexdigest()[:16]

    @property
    def on_disk(self) -> bool:
        """Whether its first use will be spared a compilation."""
        return PLAIN_PYTHON or any(self._folder.glob("*/*.nbc"))

    def _first_use(self) -> AbstractContextManager[None]:
        return nullcontext() if self._used or self.on_disk else announcing(COMPILING)

    def _use(self, action: Callable[[Any], Result]) -> Result:
        """`action` on the compiled function, which may have to be read from disk."""
        try:
            with self._first_use():
                return action(self._get())
        except _DAMAGED:
            with _compiling:
                shutil.rmtree(self._folder, ignore_errors=True)
                self._built = None
            with announcing(COMPILING):
                return action(self._get())

    def _get(self) -> Any:
        if (built := self._built) is not None:
            return built
        with _compiling:
            if self._built is None:
                self._built = self._compile_in(self._folder)
            return self._built

    def _compile_in(self, folder: Path) -> Any:
        config: Any = numba.config
        usual = config.CACHE_DIR
        config.CACHE_DIR = str(folder)
        try:
            return self._compile()
        finally:
            config.CACHE_DIR = usual


class EntryPoint(_Lazy):
    """A kernel that Python calls. It releases the GIL."""

    def _compile(self) -> Any:
        return numba.njit(cache=True, nogil=True, no_cfunc_wrapper=True, **_OPTIONS)(self.function)

    def __call__(self, *arguments: Any) -> Any:
        if PLAIN_PYTHON:
            return self._in_python(*arguments)
        result = self._use(lambda compiled: compiled(*arguments))
        self._used = True
        return result

    @cached_property
    def _in_python(self) -> Callable[..., Any]:
        return plain.as_entry_point(self.function)


def entry(function: Callable[..., Any]) -> EntryPoint:
    return EntryPoint(function)


class Kernel(_Lazy):
    """A kernel that other kernels call by its address.

    That is the address of a C function, which cannot raise: numba would print the exception and
    carry on. So with bounds checks it is the address of a function in numba's own calling
    convention, which returns a status that the caller passes up.
    """

    def __init__(self, function: Callable[..., float], signature: Any) -> None:
        super().__init__(function)
        self._signature = signature

    def _compile(self) -> Any:
        decorator = numba.njit if CHECKING_BOUNDS else numba.cfunc
        return decorator(self._signature, cache=True, **_OPTIONS)(self.function)

    @cached_property
    def address(self) -> int:
        if PLAIN_PYTHON:
            return plain.address_of(self.function)
        if CHECKING_BOUNDS:
            return self._use(_numba_address)
        return self._use(lambda compiled: int(compiled.address))


def _numba_address(dispatcher: Any) -> int:
    (compiled,) = dispatcher.overloads.values()
    return int(compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name))


def _call_c_function(builder: Any, address: Any, passed: list[Any]) -> Any:
    shape = ir.FunctionType(ir.DoubleType(), [value.type for value in passed])
    return builder.call(builder.inttoptr(address, shape.as_pointer()), passed)


def _call_numba_function(
    context: Any, builder: Any, address: Any, passed: list[Any], arguments: tuple[Any, ...]
) -> Any:
    convention = context.call_conv
    shape = convention.get_function_type(types.float64, arguments)
    callee = builder.inttoptr(address, shape.as_pointer())
    status, result = convention.call_function(builder, callee, types.float64, arguments, passed)
    with cgutils.if_unlikely(builder, status.is_error):
        convention.return_status_propagate(builder, status)
    return result


class Contract:
    """The argument types of a family of interchangeable kernels, each of which returns a float.

    `@contract.kernel` defines a member; compiled code runs one with `contract.call(address,
    (arguments...))`.
    """

    def __init__(self, *arguments: Any) -> None:
        self._signature = types.float64(*arguments)

        def generate(context: Any, builder: Any, _: Any, values: Any) -> Any:
            address, packed = values
            passed = [builder.extract_value(packed, place) for place in range(len(arguments))]
            if CHECKING_BOUNDS:
                return _call_numba_function(context, builder, address, passed, arguments)
            return _call_c_function(builder, address, passed)

        @primitive(plain.call)
        def call(typing: Any, address: Any, passed: Any) -> Any:
            return types.float64(types.int64, types.Tuple(arguments)), generate

        self.call: Any = call

    def kernel(self, function: Callable[..., float]) -> Kernel:
        return Kernel(function, self._signature)
