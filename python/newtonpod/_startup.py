"""Acts at the moment when petsc4py starts PETSc, without causing it.

Importing petsc4py.PETSc starts PETSc with no arguments, after which petsc4py.init(sys.argv) is ignored. The start is
therefore left to the program. Every way to it (that import, petsc4py.init() and slepc4py.init()) loads the extension
module through petsc4py.lib.Import() and then calls the module's _initialize(), so those two are wrapped.
"""
import re
import sys
from typing import Any, Callable, Optional, Sequence

import petsc4py.lib

_EXTENSION = "petsc4py.PETSc"
_actions: list[Callable[[], None]] = []

options: list[str] = []
"""PETSc options to put after the arguments that the program itself hands to PETSc."""

launched = False
"""Whether the program runs under `python -m newtonpod`."""


def started() -> bool:
    extension = sys.modules.get(_EXTENSION)
    return extension is not None and bool(extension.Sys.isInitialized())


def after_start(action: Callable[[], None]) -> None:
    """Calls `action` now if PETSc is running, and otherwise as soon as it is."""
    if started():
        action()
    else:
        _actions.append(action)


def _insert_options(extension: Any) -> None:
    database = extension.Options()
    for word, following in zip(options, [*options[1:], None]):
        if re.match("-[a-zA-Z]", word):
            database.setValue(word, None if following is None or re.match("-[a-zA-Z]", following) else following)


def _watch_extension(extension: Any) -> None:
    initialize = extension._initialize

    def initialize_and_act(args: Optional[Sequence[str]] = None, comm: Any = None) -> None:
        if options:
            args = [*(args or sys.argv[:1]), *options]
        running = extension.Sys.isInitialized()  # compiled code has started it, and `args` will be ignored
        initialize(args, comm)
        extension._initialize = initialize
        if running:
            _insert_options(extension)
        while _actions:
            _actions.pop(0)()

    extension._initialize = initialize_and_act


def watch() -> None:
    """Makes after_start() and `options` take effect on a start that is still to come."""
    if started():
        return
    if _EXTENSION in sys.modules:
        _watch_extension(sys.modules[_EXTENSION])
        return
    load = petsc4py.lib.Import

    def load_and_watch(package: str, name: str, *location: Any) -> Any:
        module = load(package, name, *location)
        if f"{package}.{name}" == _EXTENSION:
            petsc4py.lib.Import = load
            _watch_extension(module)
        return module

    petsc4py.lib.Import = load_and_watch
