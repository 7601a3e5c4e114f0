// The frame of a function in the C API: checks its object, finds the solver's state, and stops exceptions.
#pragma once

#include "host/state.hpp"

#include <newtonpod.h>

namespace newtonpod
{

template <class Object>
const char *className(Object object)
{
  return valueOf(PetscObjectGetClassName, asObject(object));
}

// A setter does nothing on an object of another type.
template <class Solver, class Object, class Body>
PetscErrorCode ifOurs(Object object, Body &&body)
{
  PetscCheck(object, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "The solver is NULL");
  if (!hasType(object, SNESNEWTONPOD)) return PETSC_SUCCESS;
  return withoutExceptions([&]() -> PetscErrorCode { return body(Solver::of(object)); });
}

// Any other call raises an error there.
template <class Solver, class Object, class Body>
PetscErrorCode asOurs(Object object, Body &&body)
{
  PetscCheck(!object || hasType(object, SNESNEWTONPOD), commOf(object), PETSC_ERR_ARG_WRONG,
             "This %s is not of type newtonpod: call %sSetType() first", className(object), className(object));
  return ifOurs<Solver>(object, body);
}

template <class Solver, class Object, class Value, class Getter>
PetscErrorCode getFrom(Object object, Value *result, Getter &&getter)
{
  PetscCheck(result, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "The pointer for the result is NULL");
  return asOurs<Solver>(object, [&](Solver &solver) {
    *result = getter(solver);
    return PETSC_SUCCESS;
  });
}

// A snapshot that does not fit would empty the window, and one that is not finite would be dropped, both in silence.
// `model` is one of the solver's vectors, or null if it has none yet.
inline PetscErrorCode checkSnapshot(PetscObject solver, Vec snapshot, Vec model)
{
  PetscCheck(snapshot, PETSC_COMM_SELF, PETSC_ERR_ARG_NULL, "The snapshot is NULL");
  int relation = MPI_UNEQUAL;
  PetscCallMPI(MPI_Comm_compare(commOf(solver), commOf(snapshot), &relation));
  PetscCheck(relation == MPI_IDENT || relation == MPI_CONGRUENT, commOf(solver), PETSC_ERR_ARG_NOTSAMECOMM,
             "The snapshot is not on the solver's communicator");
  PetscBool same = PETSC_FALSE;
  PetscCall(haveSameLayout(snapshot, model ? model : snapshot, same));
  PetscCheck(same, commOf(solver), PETSC_ERR_ARG_INCOMP,
             "The snapshot is not laid out like the solver's vectors: call %sReset() before changing the layout",
             className(solver));
  PetscReal norm = 0;
  forgetNorms(snapshot);
  PetscCall(VecNorm(snapshot, NORM_2, &norm));
  PetscCheck(!PetscIsInfOrNanReal(norm), commOf(solver), PETSC_ERR_FP, "The snapshot is not finite");
  return PETSC_SUCCESS;
}

} // namespace newtonpod
