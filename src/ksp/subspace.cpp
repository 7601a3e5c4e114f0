#include "ksp/subspace.hpp"

#include "host/ksp_type.hpp"
#include "host/matrix.hpp"

#include <algorithm>
#include <array>

namespace newtonpod::ksp
{
namespace
{

// New weights take a new projection, so they follow the rows' sizes only to within this factor.
constexpr PetscReal weightLag = 10;
// Only rows whose sizes spread over more than this keep a residual.
constexpr PetscReal widestSpread = 100;
// What a method leaves in the largest rows varies widely from solve to solve.
constexpr PetscReal leftoverMargin = 100, largestLeftover = 1.0 / 30;

Mat matrixOf(KSP ksp)
{
  Mat matrix = nullptr;
  (void)KSPGetOperators(ksp, &matrix, nullptr);
  return matrix;
}

// The KSP's square matrix for vectors like `model` whose entries can be read, or null.
PetscErrorCode readableMatrix(KSP ksp, Vec model, Mat &result)
{
  PetscBool set = PETSC_FALSE;
  PetscInt rows = 0, columns = 0;
  Mat matrix = nullptr;
  result = nullptr;
  PetscCall(KSPGetOperatorsSet(ksp, nullptr, &set));
  if (!set) return PETSC_SUCCESS;
  PetscCall(KSPGetOperators(ksp, nullptr, &matrix));
  if (!host::isStored(matrix) || !valueOf(MatAssembled, matrix)) return PETSC_SUCCESS;
  PetscCall(MatGetSize(matrix, &rows, &columns));
  if (rows == columns && rows == valueOf(VecGetSize, model)) result = matrix;
  return PETSC_SUCCESS;
}

PetscErrorCode removeNullSpace(const Operator &a, Vec vector)
{
  MatNullSpace nullSpace = nullptr;
  PetscCall((a.transposed ? MatGetTransposeNullSpace : MatGetNullSpace)(a.matrix, &nullSpace));
  return nullSpace ? MatNullSpaceRemove(nullSpace, vector) : PETSC_SUCCESS;
}

} // namespace

void Subspace::clear()
{
  window.clear();
  account = Account(shortestRun);
  cost = {};
  plainIterations.reset();
  scales_ = {};
  rows_.makePlain();
  leftover_ = plainLeftover_ = 0;
  uneven_ = false;
}

void Subspace::releaseVectors()
{
  for (OwnedVec *vector : {&work_, &residual_, &rhs_}) vector->reset();
}

PetscErrorCode Subspace::add(KSP ksp, Vec snapshot)
{
  Mat entries = nullptr;
  PetscCall(readableMatrix(ksp, snapshot, entries));
  // The sizes fade only now. Newton's last correction is tiny, and tells nothing of the system that follows it.
  if (window.snapshots() > 0) scales_.endSolve();
  PetscCall(scales_.beginSolve(snapshot));
  PetscCall(scales_.observe(entries, snapshot, nullptr));
  PetscCall(scales_.balanceUnknowns(wanted_));
  PetscCall(window.weigh(wanted_));
  return window.add(snapshot);
}

// The rows of a least-squares problem keep the weights that the user gave them.
PetscErrorCode Subspace::weighRows(const Operator &a, Vec rhs, Vec x)
{
  PetscBool square = PETSC_FALSE;
  PetscCall(haveSameLayout(rhs, x, square));
  if (!square || !scales_.known()) {
    uneven_ = false;
    rows_.makePlain();
    return PETSC_SUCCESS;
  }
  const Probe probe{a.matrix, a.solution, a.residual, a.transposed};
  if (std::exchange(measured_, MatrixVersion::of(a.matrix)) != MatrixVersion::of(a.matrix))
    PetscCall(scales_.matrixChanged(probe));
  if (!scales_.rowsCurrent()) PetscCall(scales_.measureRows(probe, x));

  ConstEntries entries;
  std::array<PetscReal, 2> extremes{0, PETSC_MIN_REAL}; // the largest size, and minus the smallest
  PetscCall(entries.borrow(rhs));
  wanted_.resize(entries.size());
  for (PetscInt i = 0; i < entries.size(); ++i) {
    const PetscReal size = wanted_[i] = std::max(scales_.rows()[i], PetscAbsScalar(entries[i]));
    if (size > 0) extremes = {std::max(extremes[0], size), std::max(extremes[1], -size)};
  }
  PetscCall(combineOverRanks(commOf(rhs), MPIU_MAX, extremes.data(), extremes.size()));
  const auto weightOf = [largest = extremes[0]](PetscReal size) {
    return size > 0 ? largest / std::max(size, largest / Norm::largestWeight) : 1;
  };
  uneven_ = weightOf(-extremes[1]) > widestSpread;
  std::transform(wanted_.begin(), wanted_.end(), wanted_.begin(), weightOf);
  return rows_.follow(commOf(rhs), wanted_, weightLag, weightLag);
}

// The constant stands for the calls, which cost the same at any size.
double Subspace::priceOfIterations(double count) const
{
  return count * (cost.iteration() + 6e3);
}

// One iteration pays for the residual of the guess and for the norm of the preconditioned right-hand side. A product
// that is not with a stored matrix may be a whole residual of the host's, and so most of an iteration.
double Subspace::priceOfGuess(KSP ksp) const
{
  const bool stored = host::isStored(matrixOf(ksp));
  const PetscInt images = projection_.describes(matrixOf(ksp)) ? (stored ? 1 : 2) : window.columns();
  const PetscInt others = (scales_.rowsCurrent() ? 0 : 3) + (valueOf(KSPGetInitialGuessNonzero, ksp) || uneven_);
  const double products = stored ? (images / 2.0 + others) * cost.product : priceOfIterations(images + others);
  return priceOfIterations(1) + products + cost.window(window.columns(), images);
}

const char *Subspace::doubtAboutNorm(KSP ksp) const
{
  if (!scales_.known()) return "no earlier solution shows the sizes of the fields";
  const KSPNormType type = valueOf(KSPGetNormType, ksp);
  const bool evenUnknowns = type == KSP_NORM_UNPRECONDITIONED || window.norm().plain();
  const bool evenRows = type == KSP_NORM_PRECONDITIONED || (scales_.rowsKnown() && !uneven_);
  return evenUnknowns && evenRows ? nullptr : "the norm of the test may overlook a small field";
}

// result = b - A x
PetscErrorCode Subspace::formResidual(KSP ksp, Vec result) const
{
  PetscCall((transposed_ ? MatMultTranspose : MatMult)(matrixOf(ksp), valueOf(KSPGetSolution, ksp), result));
  return VecAYPX(result, -1, valueOf(KSPGetRhs, ksp));
}

// |b - A x| / |b| in the plain norm, as a share of the tolerance.
PetscErrorCode Subspace::findLeftover(KSP ksp, PetscReal &share)
{
  Vec b = valueOf(KSPGetRhs, ksp);
  PetscScalar whole = 0, left = 0; // both squared
  PetscCall(ensureVector(b, residual_));
  PetscCall(formResidual(ksp, residual_));
  PetscCall(localSquare(b, whole));
  PetscCall(localSquare(residual_, left));
  PetscCall(sumOverRanks(commOf(b), {{&whole, 1}, {&left, 1}}));
  const PetscReal allowed = host::askedReduction(ksp) * PetscSqrtReal(PetscRealPart(whole));
  share = allowed > 0 ? PetscSqrtReal(PetscRealPart(left)) / allowed : 0;
  return PETSC_SUCCESS;
}

PetscErrorCode Subspace::learnLeftover(KSP ksp)
{
  if (leftover_ >= largestLeftover && !uneven_) return PETSC_SUCCESS;
  PetscReal share = 0;
  PetscCall(findLeftover(ksp, share));
  leftover_ = std::clamp(leftoverMargin * share, leftover_, largestLeftover);
  plainLeftover_ = std::max(share, plainLeftover_);
  return PETSC_SUCCESS;
}

// A residual that is near enough stays, since stretching might cancel it. The sign alternates, so that nothing adds up
// over a long run.
PetscErrorCode Subspace::keepLeftover(KSP ksp, bool &usable)
{
  constexpr PetscReal worse = 10, noDescent = 0.1;
  PetscReal share = 0;
  PetscCall(findLeftover(ksp, share));
  usable = share <= 1 || share <= std::min(worse * plainLeftover_, noDescent / host::askedReduction(ksp));
  if (2 * share >= leftover_) return PETSC_SUCCESS;
  lengthens_ = !lengthens_;
  return host::stretchSolution(ksp, lengthens_ ? leftover_ : -leftover_);
}

PetscErrorCode Subspace::improveGuess(KSP ksp, Guess &guess)
{
  Vec b = valueOf(KSPGetRhs, ksp), x = valueOf(KSPGetSolution, ksp), rhs = b;
  PetscCall(ensureVector(x, work_));
  PetscCall(ensureVector(b, residual_));
  const Operator a{matrixOf(ksp), work_, residual_, transposed_, &rows_};
  if (valueOf(KSPGetInitialGuessNonzero, ksp)) {
    PetscCall(ensureVector(b, rhs_));
    PetscCall(formResidual(ksp, rhs_));
    rhs = rhs_;
  }
  PetscCall(weighRows(a, rhs, x));
  guess.uneven = rhs == b && uneven_;
  guess.leftover = guess.uneven ? leftover_ : 0;
  if (projection_.describes(a.matrix) && !host::isStored(a.matrix)) PetscCall(projection_.verify(a));
  PetscCall(projection_.update(a, window, {}));

  Coefficients weights;
  PetscReal left = PETSC_MAX_REAL;
  Lengths whole;
  PetscCall(projection_.reduce(rhs, weights, residual_, left, rows_, &whole.weighted));
  if (weights.empty()) return PETSC_SUCCESS;
  forgetNorms(b);
  if (rhs != b) PetscCall(rows_.of(b, whole));
  guess.columns = lengthOf(weights);
  guess.remainder = whole.weighted > 0 ? left / whole.weighted : 0;
  PetscCall(projection_.expand(weights, 0, work_));
  PetscCall(removeNullSpace(a, work_));
  return VecAXPY(x, 1, work_);
}

} // namespace newtonpod::ksp
