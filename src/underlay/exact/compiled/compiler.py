"""Numba's compiler, less the work that our kernels do not need, and that the first call waits for.

Kernels are plain loops over numbers and arrays. They have no closures, array expressions or `with`
blocks, and those that matter name their own vectors.

This module rests on Numba's internals. If one of them changes, `fallback` does without it.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any

import numba
from llvmlite import binding
from numba import extending, types
from numba.core import codegen, compiler, compiler_machinery, registry, typed_passes, untyped_passes
from numba.core.types.functions import BaseFunction
from numba.core.typing import templates

_PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    untyped_passes.ReconstructSSA,
    typed_passes.NopythonTypeInference,
    typed_passes.PreLowerStripPhis,
    typed_passes.AnnotateTypes,
    typed_passes.NativeLowering,
    typed_passes.NoPythonBackend,
)


def new_kernel(function: Callable[..., Any], **options: Any) -> Any:
    """Do what `numba.jit` does, but with the compiler for kernels and without Numba's runtime."""
    return numba.jit(**options, _nrt=False, no_cfunc_wrapper=True, pipeline_class=KernelCompiler)(
        function
    )


def add_step(function: Callable[..., Any], is_inlined: bool, is_wanted: Callable[[], bool]) -> None:
    """Do what `register_jitable` does, but with the compiler for steps, while that is wanted."""

    @cache
    def compiled(kinds: tuple[Any, ...]) -> Any:
        flags, target = compiler.Flags(), registry.cpu_target.target_context
        flags.no_compile = flags.no_cpython_wrapper = flags.no_cfunc_wrapper = True
        flags.nrt, flags.error_model, flags.forceinline = False, "numpy", is_inlined
        flags.enable_pyobject = False
        return compiler.compile_extra(
            target.typing_context, target, function, kinds, None, flags, {}, None, StepCompiler
        )

    class Typing(templates.AbstractTemplate):  # type: ignore[misc]
        def generic(self, kinds: tuple[Any, ...], _: object) -> Any:
            return compiled(tuple(map(types.unliteral, kinds))).signature if is_wanted() else None

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = compiled(signature.args)
        context.add_linking_libs([result.library])
        return context.call_internal(builder, result.fndesc, signature, values)

    Typing.key = function
    templates.infer_global(function, types.Function(Typing))
    extending.lower_builtin(function, types.VarArg(types.Any))(emit)


class StepCompiler(compiler.CompilerBase):  # type: ignore[misc]
    """Translates a function, and leaves optimising to the kernels that call it.

    Numba would turn each step into machine code of its own, with all that it calls, and never run
    that code.
    """

    def define_pipelines(self) -> list[Any]:
        pipeline = compiler_machinery.PassManager("kernel")
        for each in _PASSES:
            pipeline.add_pass(each)
        pipeline.finalize()
        return [pipeline]

    def compile_extra(self, function: Any) -> Any:
        self.state.library = _Unoptimised(self.state.targetctx.codegen(), function.__name__)
        return super().compile_extra(function)


class KernelCompiler(StepCompiler):
    """Turns a function, with the steps that it calls, into machine code that can be cached."""

    def compile_extra(self, function: Any) -> Any:
        self.state.library = _OptimisedOnce(self.state.targetctx.codegen(), function.__name__)
        self.state.library.enable_object_caching()
        with _remembering_types():
            return compiler.CompilerBase.compile_extra(self, function)


class _Unoptimised(codegen.JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _OptimisedOnce(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Numba optimises twice, for its reference counts, and unrolls loops that are mostly short."""

    def _optimize_final_module(self) -> None:
        options = binding.create_pipeline_tuning_options(speed_level=3)
        options.loop_vectorization, options.loop_unrolling = True, False
        options.loop_interleaving = False
        passes = binding.create_pass_builder(self._codegen._tm, options)
        passes.getModulePassManager().run(self._final_module, passes)


@contextmanager
def _remembering_types() -> Iterator[None]:
    """Work out the type of a call just once. Numba tries every overload for each ``row[i]``.

    Numba's lock is held meanwhile, so no other code is compiled this way.
    """
    functions: Any = BaseFunction
    work_out, known = functions.get_call_type, {}

    def look_up(function: Any, context: Any, kinds: Any, named: Any) -> Any:
        key = function, context, tuple(kinds), tuple(dict(named).items())
        if key not in known:
            known[key] = work_out(function, context, kinds, named)
        return known[key]

    functions.get_call_type = look_up
    try:
        yield
    finally:
        functions.get_call_type = work_out
