"""usage: python -m newtonpod [PETSc options] [--] script.py [arguments]
       python -m newtonpod [PETSc options] -m module [arguments]

Runs a Python program, unmodified, with newtonpod in place of every newtonls. The program gets its arguments as under
plain python. PETSc gets the options, even if the program hands it nothing:

    python -m newtonpod -snes_newtonpod_verify 10 script.py
    mpiexec -n 4 python -m newtonpod script.py mesh.xdmf

After options, put -- before a script whose name does not end in .py.
"""
from __future__ import annotations

import atexit
import builtins
import os
import pkgutil
import re
import runpy
import sys
import types
from importlib.machinery import SourceFileLoader
from typing import NoReturn

from . import __version__, _library, _notes, _startup


def refuse(message: str) -> NoReturn:
    print(f"newtonpod: {message}", file=sys.stderr)
    sys.exit(2)


def split(words: list[str]) -> tuple[list[str], list[str]]:
    """Separates PETSc's options from the command line that plain python would have been given."""
    for index, word in enumerate(words):
        if word == "--":
            return words[:index], words[index + 1:]
        may_be_value = index > 0 and re.match("-[a-zA-Z]", words[index - 1]) and not word.endswith(".py")
        if word == "-m" or not (word.startswith("-") or may_be_value):
            return words[:index], words[index:]
    return words, []


def run_script(script: str) -> None:
    if pkgutil.get_importer(script) is not None:  # a folder or an archive with a __main__.py
        runpy.run_path(script, run_name="__main__")
        return
    path = os.path.join(os.getcwd(), script)
    loader = SourceFileLoader("__main__", path)
    try:
        source = loader.get_data(path)
    except OSError as error:
        refuse(f"cannot open {path}: {error.strerror}")
    if not getattr(sys.flags, "safe_path", sys.flags.isolated):
        sys.path[0] = os.path.dirname(os.path.realpath(path))
    # runpy would take the module away again at the script's last line, while threads and exit handlers still need it.
    module = sys.modules["__main__"] = types.ModuleType("__main__")
    vars(module).update(__file__=path, __cached__=None, __loader__=loader, __builtins__=builtins)
    exec(compile(source, path, "exec", dont_inherit=True), vars(module))


def hide_own_frames() -> None:
    """Makes the traceback of an uncaught exception start in the program."""
    report = sys.excepthook

    def report_without_us(kind: type[BaseException], error: BaseException, trace: types.TracebackType | None) -> None:
        while trace is not None and (trace.tb_frame.f_globals is globals() or trace.tb_frame.f_globals is vars(runpy)):
            trace = trace.tb_next
        report(kind, error.with_traceback(trace), trace)

    sys.excepthook = report_without_us


def main() -> None:
    if sys.argv[1:2] in (["-h"], ["--help"], ["--version"]):
        print(f"newtonpod {__version__}" if sys.argv[1] == "--version" else __doc__)
        return
    options, command = split(sys.argv[1:])
    if command in ([], ["-m"]):
        refuse(f"no script was named\n{__doc__}")
    _startup.launched = True
    _startup.options += ["-newtonpod_everywhere", *options]
    # Entered as by -dll_append, the library says at the end if no solver has used it.
    _startup.after_start(lambda: _library.call("PetscDLLibraryRegister_newtonpod"))
    hide_own_frames()
    if command[0] == "-m":
        sys.argv[:] = command[1:]
        runpy.run_module(command[1], run_name="__main__", alter_sys=True)
    else:
        sys.argv[:] = command
        run_script(command[0])
    # A script that ends early, as after --help or an error, needs no note. A thread may yet start PETSc.
    atexit.register(_notes.warn_of_no_start)


if __name__ == "__main__":
    main()
