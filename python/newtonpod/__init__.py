"""PETSc solvers for sequences of related nonlinear and linear systems.

Importing this package registers the SNES and KSP types "newtonpod". It does not start PETSc, so it may come before or
after petsc4py.init(). `python -m newtonpod script.py` runs a script with newtonpod in place of newtonls.
"""
from . import _library, _notes, _startup
from ._library import WrongPETScError
from ._reports import (KSPStatistics, Reason, SNESStatistics, Verification, Work, reasons, set_verify, statistics,
                       total_iterations, verification)
from ._window import Mode, add_snapshot, basis, clear_window

__all__ = ["KSPStatistics", "Mode", "Reason", "SNESStatistics", "Verification", "Work", "WrongPETScError",
           "add_snapshot", "basis", "clear_window", "reasons", "set_everywhere", "set_verify", "statistics",
           "total_iterations", "verification"]
__version__: str = _library.BUILD["version"]


def set_everywhere(on: bool = True) -> None:
    """From now on, makes each solver that would have been newtonls a newtonpod, as -newtonpod_everywhere does."""
    _startup.after_start(lambda: _library.call("NewtonPODSetEverywhere", bool(on)))


_startup.watch()
_startup.after_start(lambda: _library.call("NewtonPODInitializePackage"))
_startup.after_start(_notes.warn_of_unseen_options)
