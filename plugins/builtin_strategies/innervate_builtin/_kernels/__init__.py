"""Compiled loops. Importing this package imports Numba, so callers import it when they run."""

import logging
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba
from llvmlite import ir
from numba.core import caching, cgutils, event
from numba.extending import intrinsic

_Function = TypeVar("_Function", bound=Callable[..., Any])


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    """Loads machine code without first setting up Numba's compiler, which takes half a second.

    That is safe only for code that does not use Numba's runtime, as is the case for kernels.
    """

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return self._load_overload(sig, target_context)
        except (AttributeError, OSError):
            return super().load_overload(sig, target_context)


def kernel(function: _Function) -> _Function:
    """Compile a function on first use and keep it on disk. It runs without the GIL.

    Kernels allocate nothing: callers pass the arrays. That lets Numba leave out its reference
    counting, whose atomic operations on shared arrays would otherwise dominate with threads.
    """
    dispatcher = numba.njit(nogil=True, error_model="numpy", _nrt=False)(function)
    with suppress(RuntimeError):  # Raised if no folder for the cache can be written to.
        dispatcher._cache = _Cache(function)
    return cast(_Function, dispatcher)


def inlined(function: _Function) -> _Function:
    """Compile a helper into the kernels that call it."""
    options = {"error_model": "numpy", "_nrt": False, "no_cpython_wrapper": True}
    return cast(_Function, numba.njit(forceinline=True, no_cfunc_wrapper=True, **options)(function))


@intrinsic  # type: ignore[untyped-decorator]
def prefetch(typing_context: Any, table: Any, row: Any) -> Any:
    """Ask the processor to load a row of a 2-D array into its cache, without waiting for it."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        array = context.make_array(table)(context, builder, arguments[0])
        index = context.cast(builder, arguments[1], row, numba.intp)
        start = builder.bitcast(array.data, cgutils.voidptr_t)
        address = builder.gep(start, [builder.mul(index, builder.extract_value(array.strides, 0))])
        kind = ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, *[cgutils.int32_t] * 3])
        function = builder.module.declare_intrinsic("llvm.prefetch", [cgutils.voidptr_t], kind)
        # For reading, to keep in every cache level, as data.
        builder.call(function, [address, *map(cgutils.int32_t, (0, 3, 1))])

    return numba.void(table, row), generate


@intrinsic  # type: ignore[untyped-decorator]
def trailing_zeros(typing_context: Any, bits: Any) -> Any:
    """Return the position of an integer's lowest set bit."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], cgutils.false_bit)

    return bits(bits), generate


class _ExplainTheWait(event.Listener):  # type: ignore[misc]
    explained = False

    def on_start(self, started: Any) -> None:
        if not self.explained and started.data["dispatcher"].__module__.startswith(__name__):
            self.explained = True
            logging.getLogger("innervate").warning(
                "compiling kernels for this machine. That takes some seconds, the first time only."
            )

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _ExplainTheWait())
