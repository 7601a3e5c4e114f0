#include "ksp/method.hpp"

#include "host/matrix.hpp"
#include "host/method_keeper.hpp"
#include "host/pc.hpp"
#include "scale/dice.hpp"
#include "scale/entries.hpp"
#include "support/options.hpp"

#include <array>

namespace newtonpod::ksp
{
namespace
{

constexpr PetscInt defaultRestart = 30;

// Without settings that cannot be read back, such as a damping factor or a spectrum, these may not converge.
bool isInheritable(KSP ksp)
{
  return typeName(ksp) && !hasAnyType(ksp, {KSPRICHARDSON, KSPCHEBYSHEV, KSPQCG, KSPPYTHON});
}

PetscErrorCode isFactorisation(PC pc, bool &result)
{
  result = hasAnyType(pc, {PCLU, PCCHOLESKY, PCQR});
  if (!hasType(pc, PCREDUNDANT)) return PETSC_SUCCESS;
  KSP copy = nullptr;
  PetscCall(PCRedundantGetKSP(pc, &copy));
  return isFactorisation(valueOf(KSPGetPC, copy), result);
}

// The factors have taken the matrix's place, so there can be no product with it.
bool factorsInPlace(PC pc)
{
  return hasAnyType(pc, {PCLU, PCCHOLESKY}) && valueOf(PCFactorGetUseInPlace, pc);
}

PetscErrorCode suitsCg(KSP outer, KSP inner, bool &result)
{
  Mat matrix = nullptr;
  PetscBool known = PETSC_FALSE, positive = PETSC_FALSE;
  PetscCall(KSPGetOperators(outer, &matrix, nullptr));
  PetscCall(MatIsSPDKnown(matrix, &known, &positive));
  const bool meantForGmres = hasType(inner, KSPGMRES) && valueOf(KSPGMRESGetRestart, inner) != defaultRestart;
  result = (hasType(valueOf(KSPGetPC, outer), PCICC) || (known && positive)) && !meantForGmres &&
           host::normIsUnchosen(outer);
  return PETSC_SUCCESS;
}

} // namespace

Method::Method(KSP ksp)
    : current_(hasType(ksp, KSPPREONLY) ? KSPPREONLY : KSPGMRES), hadPreonly_(hasType(ksp, KSPPREONLY)),
      open_(hadPreonly_ || !typeName(ksp))
{
}

KSPType Method::inheritedBy(KSP ksp)
{
  return isInheritable(ksp) ? typeName(ksp) : KSPGMRES;
}

// The options with the outer prefix come first, so that those with the inner one win.
PetscErrorCode Method::setFromOptions(KSP outer)
{
  KSP inner = nullptr;
  std::array<char, 256> type{};
  PetscBool named = PETSC_FALSE;
  PetscCall(host::getInner(outer, inner));
  PetscCall(PetscOptionsGetString(valueOf(PetscObjectGetOptions, asObject(inner)), prefixOf(inner), "-ksp_type",
                                  type.data(), type.size(), &named));
  if (type[0]) PetscCall(KSPSetType(inner, type.data()));
  open_ = open_ && !named;
  readsOptions_ = true;
  PetscCall(host::readMethodOptions(outer, inner));
  return KSPSetFromOptions(inner);
}

PetscErrorCode Method::become(KSP outer, KSPType type)
{
  KSP inner = nullptr;
  PetscCall(host::getInner(outer, inner));
  current_ = type;
  if (hasType(inner, type)) return PETSC_SUCCESS;
  PetscCall(KSPSetType(inner, type));
  if (!readsOptions_) return PETSC_SUCCESS;
  PetscCall(host::readMethodOptions(outer, inner));
  return host::readMethodOptions(inner, inner);
}

PetscErrorCode Method::solvesDirectly(KSP outer, bool &result) const
{
  Mat matrix = nullptr, factored = nullptr;
  PetscCall(KSPGetOperators(outer, &matrix, &factored));
  PetscCall(isFactorisation(valueOf(KSPGetPC, outer), result));
  const bool stale =
      valueOf(KSPGetReusePreconditioner, outer) && host::preconditionerVersion(outer) != MatrixVersion::of(factored);
  result = result && matrix == factored && !stale && !valueOf(KSPGetInitialGuessNonzero, outer) &&
           (hadPreonly_ || !host::expectsIterations(outer));
  return PETSC_SUCCESS;
}

PetscErrorCode Method::choose(KSP outer)
{
  KSP inner = nullptr;
  PetscCall(host::getInner(outer, inner));
  open_ = open_ && hasType(inner, current_);
  const bool first = !std::exchange(inferred_, true);
  if (!open_ || (!first && !hasType(inner, KSPPREONLY))) return PETSC_SUCCESS;

  bool direct = false, symmetric = false;
  PetscCall(solvesDirectly(outer, direct));
  PetscCall(suitsCg(outer, inner, symmetric));
  open_ = direct || symmetric;
  return become(outer, direct ? KSPPREONLY : (symmetric ? KSPCG : KSPGMRES));
}

// With random weights y, the sums y^T b and y^T (b - A x) are about as large as the two norms. Once A^T y is known they
// take no product. The margin covers the chance that the second sum is small by accident.
PetscErrorCode Method::screenResidual(KSP outer, Mat matrix, bool &small)
{
  Vec b = valueOf(KSPGetRhs, outer), x = valueOf(KSPGetSolution, outer);
  if (!weights_) {
    PetscInt first = 0;
    PetscCall(VecDuplicate(b, weights_.put()));
    PetscCall(VecDuplicate(x, weightedRows_.put()));
    PetscCall(VecGetOwnershipRange(b, &first, nullptr));
    {
      Entries y;
      PetscCall(y.borrow(weights_));
      for (PetscInt i = 0; i < y.size(); ++i) y[i] = randomFactor(first + i, 0);
    }
    PetscCall(MatMultTranspose(matrix, weights_, weightedRows_));
  }
  PetscScalar whole = 0, met = 0;
  PetscCall(VecTDotBegin(weights_, b, &whole));
  PetscCall(VecTDotBegin(weightedRows_, x, &met));
  PetscCall(VecTDotEnd(weights_, b, &whole));
  PetscCall(VecTDotEnd(weightedRows_, x, &met));
  small = 100 * PetscAbsScalar(whole - met) < host::askedReduction(outer) * PetscAbsScalar(whole);
  return PETSC_SUCCESS;
}

// A host that named no method may have relied on GMRES to refine what its factors give. One product for each
// factorisation tells. If the host cares enough to choose a norm, the later solves are checked too.
PetscErrorCode Method::checkDirectSolve(KSP outer, bool &accurate)
{
  Mat matrix = nullptr;
  PetscCall(KSPGetOperators(outer, &matrix, nullptr));
  const bool checked = checked_ == MatrixVersion::of(matrix);
  accurate = hadPreonly_ || factorsInPlace(valueOf(KSPGetPC, outer)) || (checked && host::normIsUnchosen(outer));
  if (!checked) weights_.reset();
  else if (!accurate && host::isStored(matrix) && !host::solvesTransposed(outer))
    PetscCall(screenResidual(outer, matrix, accurate));
  if (accurate) return PETSC_SUCCESS;

  Vec b = valueOf(KSPGetRhs, outer);
  OwnedVec residual;
  PetscReal before = 0, after = 0;
  PetscCall(VecDuplicate(b, residual.put()));
  PetscCall(
      (host::solvesTransposed(outer) ? MatMultTranspose : MatMult)(matrix, valueOf(KSPGetSolution, outer), residual));
  PetscCall(VecAYPX(residual, -1, b));
  forgetNorms(b);
  PetscCall(VecNormBegin(b, NORM_2, &before));
  PetscCall(VecNormBegin(residual, NORM_2, &after));
  PetscCall(VecNormEnd(b, NORM_2, &before));
  PetscCall(VecNormEnd(residual, NORM_2, &after));
  accurate = after <= host::askedReduction(outer) * before;
  if (accurate && before > 0) checked_ = MatrixVersion::of(matrix);
  return PETSC_SUCCESS;
}

PetscErrorCode Method::review(KSP outer, bool &replaced)
{
  replaced = false;
  if (!open_) return PETSC_SUCCESS;
  bool good = valueOf(KSPGetConvergedReason, outer) > 0;
  // No method mends a failed factorisation.
  if (valueOf(KSPGetConvergedReason, outer) == KSP_DIVERGED_PC_FAILED) return PETSC_SUCCESS;
  if (std::strcmp(current_, KSPPREONLY) == 0) PetscCall(checkDirectSolve(outer, good));
  if (good) return PETSC_SUCCESS;
  PetscCall(PetscInfo(outer, "The inferred method %s gives way to GMRES\n", current_));
  open_ = false;
  replaced = true;
  return become(outer, KSPGMRES);
}

} // namespace newtonpod::ksp
