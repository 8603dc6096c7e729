"""numba's compiler, without the work that kernels do not need. That is a quarter of its time.

numba optimises each function, and makes machine code of it, although a *step*, which only other kernels call,
is copied into its callers and optimised there. These classes serve our own functions alone.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _KernelLibrary(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        """numba would set up its passes for each mere declaration too."""
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes, builder = self._codegen._function_pass_manager()
                passes.run(function, builder)


class _WithoutEnvironment:
    """A code generator for a function that is not in memory, and so cannot be given its Python globals."""

    def __init__(self, codegen: Any) -> None:
        self._codegen = codegen

    def __getattr__(self, name: str) -> Any:
        return getattr(self._codegen, name)

    def set_env(self, *_: Any) -> None:
        pass


class _StepLibrary(_KernelLibrary):
    """It keeps the passes on single functions: without them, callers count references in their loops."""

    @property
    def codegen(self) -> Any:
        return _WithoutEnvironment(self._codegen)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class StepCompiler(Compiler):  # type: ignore[misc]
    library: type[_KernelLibrary] = _StepLibrary

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self.library(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(function)


class KernelCompiler(StepCompiler):
    """numba compiles a function again for each caller's flags, so those that callees see are a step's."""

    library = _KernelLibrary

    def compile_extra(self, function: Any) -> Any:
        self.state.flags.no_cpython_wrapper = True
        return super().compile_extra(function)

    def define_pipelines(self) -> Any:
        self.state.flags.no_cpython_wrapper = False  # the copy for callees has been made
        return super().define_pipelines()
