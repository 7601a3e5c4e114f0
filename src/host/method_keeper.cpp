// Wrapping the methods of a type takes the private header, as writing one does.
#include "host/method_keeper.hpp"

#include "support/scope.hpp"

#include <petsc/private/kspimpl.h>

#include <array>

namespace newtonpod::host
{
namespace
{

using Method = PetscErrorCode (*)(KSP);

// Those that have getters for their settings.
constexpr std::array family{KSPGMRES, KSPFGMRES, KSPLGMRES, KSPPGMRES};
std::array<Method, family.size()> constructors{}, destructors{};

struct Orthogonalisation {
#if PETSC_VERSION_LT(3, 26, 0)
  PetscErrorCode (*function)(KSP, PetscInt) = nullptr;
  KSPGMRESCGSRefinementType refinement{};

  PetscErrorCode get(KSP ksp)
  {
    PetscCall(KSPGMRESGetOrthogonalization(ksp, &function));
    return KSPGMRESGetCGSRefinementType(ksp, &refinement);
  }
  PetscErrorCode set(KSP ksp) const
  {
    PetscCall(KSPGMRESSetOrthogonalization(ksp, function));
    return KSPGMRESSetCGSRefinementType(ksp, refinement);
  }
#else
  KSPOrthogonalizationFn *function = nullptr;
  KSPOrthogonalizationCGSRefinementType refinement{};

  PetscErrorCode get(KSP ksp)
  {
    PetscCall(KSPOrthogonalizationGet(ksp, &function));
    return KSPOrthogonalizationGetCGSRefinementType(ksp, &refinement);
  }
  PetscErrorCode set(KSP ksp) const
  {
    PetscCall(KSPOrthogonalizationSet(ksp, function));
    return KSPOrthogonalizationSetCGSRefinementType(ksp, refinement);
  }
#endif
};

// Of the last method that was destroyed. A constructor that needs them runs straight after that.
thread_local struct {
  PetscObjectId owner = 0;
  PetscInt restart = 0;
  Orthogonalisation orthogonalisation;
} note;

template <std::size_t member>
PetscErrorCode noteAndDestroy(KSP ksp)
{
  PetscCall(PetscObjectGetId(asObject(ksp), &note.owner));
  PetscCall(KSPGMRESGetRestart(ksp, &note.restart));
  PetscCall(note.orthogonalisation.get(ksp));
  return destructors[member](ksp);
}

template <std::size_t member>
PetscErrorCode createNoting(KSP ksp)
{
  PetscCall(constructors[member](ksp));
  destructors[member] = std::exchange(ksp->ops->destroy, noteAndDestroy<member>);
  return PETSC_SUCCESS;
}

template <std::size_t member = 0>
PetscErrorCode registerFamily()
{
  PetscCall(PetscFunctionListFind(KSPList, family[member], &constructors[member]));
  PetscCall(KSPRegister(family[member], createNoting<member>));
  if constexpr (member + 1 < family.size()) PetscCall(registerFamily<member + 1>());
  return PETSC_SUCCESS;
}

} // namespace

PetscErrorCode keepMethodSettings()
{
  PetscCall(KSPInitializePackage());
  return registerFamily();
}

PetscErrorCode adoptMethodSettings(KSP from, KSP to)
{
  if (std::exchange(note.owner, 0) != valueOf(PetscObjectGetId, asObject(from))) return PETSC_SUCCESS;
  PetscCall(KSPGMRESSetRestart(to, note.restart));
  return note.orthogonalisation.set(to);
}

PetscErrorCode readMethodOptions(KSP owner, KSP method)
{
#if PETSC_VERSION_GE(3, 26, 0)
  Orthogonalisation orthogonalisation; // KSPSetFromOptions() reads it for every type
  PetscCall(orthogonalisation.get(owner));
  PetscCall(orthogonalisation.set(method));
#endif
  PetscObjectOptionsBegin(asObject(owner));
  PetscTryTypeMethod(method, setfromoptions, PetscOptionsObject);
  PetscOptionsEnd();
  return PETSC_SUCCESS;
}

} // namespace newtonpod::host
