"""Notes for a user whose request for newtonpod would otherwise be ignored in silence."""
import os
import re
import sys

from . import _startup


def _say(text: str) -> None:
    print(f"newtonpod: {text}", file=sys.stderr)


def warn_of_unseen_options() -> None:
    """A program need not hand its command line to PETSc, and most DOLFINx scripts do not."""
    from petsc4py import PETSc
    words = sys.argv[1:]
    names = [word for word, following in zip(words, [*words[1:], ""])
             if re.fullmatch(r"-(?=[a-zA-Z])\w*newtonpod_\w+", word)
             or (re.fullmatch(r"-\w*(snes|ksp)_type", word) and following == "newtonpod")]
    if not names or PETSc.COMM_WORLD.rank != 0:
        return
    seen = PETSc.Options().getAll()
    cure = ("Put it before the script's name." if _startup.launched else
            "Call petsc4py.init(sys.argv) before PETSc is imported, or put the option in PETSC_OPTIONS.")
    for name in names:
        if name[1:] not in seen:
            _say(f"the script has not handed {name} to PETSc. {cure}")


def warn_of_no_start() -> None:
    if "petsc4py.PETSc" in sys.modules:
        return
    # Without PETSc there may be no MPI either, so only the launcher can tell the rank.
    if all(os.environ.get(name, "0") == "0" for name in ("PMIX_RANK", "PMI_RANK", "OMPI_COMM_WORLD_RANK")):
        _say("the script never started petsc4py, so no solver was replaced. Programs that it runs are not reached.")
