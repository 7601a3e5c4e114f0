#include "newton/constraints.hpp"

#include "host/matrix.hpp"
#include "scale/dice.hpp"

namespace newtonpod
{

PetscErrorCode Constraints::beginSolve(host::Snes snes, const Reals &noise)
{
  constexpr PetscReal aboveRounding = 1e3;
  ConstEntries residual;
  PetscCall(residual.borrow(snes.residual()));
  const auto size = static_cast<std::size_t>(residual.size());
  if (spoke_.size() != size) diagonal_ = honest_ = std::vector<bool>(size);
  spoke_.resize(size);
  silent_.clear();
  bool fellSilent = false;
  for (PetscInt i = 0; i < residual.size(); ++i) {
    const PetscReal value = PetscAbsScalar(residual[i]);
    if (value == 0) silent_.push_back({i});
    fellSilent |= value == 0 && spoke_[i];
    spoke_[i] = value > (noise.empty() ? 0 : aboveRounding * noise[i]);
    if (spoke_[i]) honest_[i] = false;
  }
  std::array<PetscReal, 2> anywhere{PetscReal(!silent_.empty()), PetscReal(fellSilent)};
  PetscCall(combineOverRanks(commOf<SNES>(snes), MPIU_MAX, anywhere.data(), anywhere.size()));
  // A difference quotient of the residual holds nothing that the residual does not.
  any_ = anywhere[0] > 0 && !hasType(snes.jacobian(), MATMFFD);
  tracking_ = any_ && (seen_ || anywhere[1] > 0);
  seen_ = anchored_ = false;
  if (any_) PetscCall(ensureVectors(snes));
  return tracking_ ? VecCopy(snes.residual(), completed_) : PETSC_SUCCESS;
}

PetscErrorCode Constraints::ensureVectors(host::Snes snes)
{
  PetscBool same = PETSC_FALSE;
  if (move_) PetscCall(haveSameLayout(move_, snes.solution(), same));
  if (same) return PETSC_SUCCESS;
  PetscCall(VecDuplicate(snes.solution(), anchor_.put()));
  PetscCall(VecDuplicate(snes.solution(), move_.put()));
  return VecDuplicate(snes.residual(), completed_.put());
}

// Two products tell, with any kind of matrix. The second vector differs from the first by powers of two, which change
// no digit, so a diagonal row gives exactly the same multiple of both.
PetscErrorCode Constraints::findDiagonalRows(host::Snes snes)
{
  PetscInt first = 0;
  PetscCall(VecGetOwnershipRange(move_, &first, nullptr));
  const auto entry = [first](PetscInt i, int round) {
    const PetscReal value = randomFactor(first + i, 0);
    return round == 0 ? value : value * static_cast<PetscReal>(1U << (randomBits(first + i, 1) % 31));
  };
  std::vector<PetscScalar> multiples(silent_.size());
  diagonal_.assign(diagonal_.size(), false);
  for (const int round : {0, 1}) {
    {
      Entries in;
      PetscCall(in.borrow(move_));
      for (PetscInt i = 0; i < in.size(); ++i) in[i] = entry(i, round);
    }
    PetscCall(MatMult(snes.jacobian(), move_, completed_));
    ConstEntries out;
    PetscCall(out.borrow(completed_));
    for (std::size_t k = 0; k < silent_.size(); ++k) {
      const PetscInt i = silent_[k].index;
      const PetscScalar multiple = out[i] / entry(i, round);
      diagonal_[i] = round == 1 && multiple == multiples[k] && multiple != PetscScalar(0);
      multiples[k] = multiple;
    }
  }
  return PETSC_SUCCESS;
}

PetscErrorCode Constraints::jacobianChanged(host::Snes snes)
{
  if (!any_) return PETSC_SUCCESS;
  PetscCall(findDiagonalRows(snes));
  if (!tracking_) return PETSC_SUCCESS;
  for (Row &row : silent_) row.before = row.now;
  anchored_ = true;
  PetscCall(VecCopy(snes.solution(), anchor_));
  return observe(snes, snes.solution());
}

PetscErrorCode Constraints::restart(Vec guess)
{
  for (Row &row : silent_) row.before = row.now = 0;
  return tracking_ ? VecCopy(guess, anchor_) : PETSC_SUCCESS;
}

PetscErrorCode Constraints::pin(Vec step, bool &changed) const
{
  if (!any_) return PETSC_SUCCESS;
  Entries y;
  PetscCall(y.borrow(step));
  for (const Row &row : silent_)
    if (diagonal_[row.index]) changed |= std::exchange(y[row.index], 0) != PetscScalar(0);
  return PETSC_SUCCESS;
}

PetscErrorCode Constraints::observe(host::Snes snes, Vec point)
{
  if (!any_) return PETSC_SUCCESS;
  const bool follows = tracking_ && anchored_ && host::isAssembled(snes.jacobian());
  if (follows) {
    PetscCall(VecWAXPY(move_, -1, anchor_, point));
    PetscCall(MatMult(snes.jacobian(), move_, completed_));
  }
  ConstEntries residual;
  PetscCall(residual.borrow(snes.residual()));
  // A residual that is not finite may have been overwritten as a whole.
  const auto speaks = [&](const Row &row) {
    return residual[row.index] != PetscScalar(0) && !PetscIsInfOrNanScalar(residual[row.index]);
  };
  silent_.erase(std::remove_if(silent_.begin(), silent_.end(), speaks), silent_.end());
  if (!tracking_) return PETSC_SUCCESS;

  Entries completed;
  PetscCall(completed.borrow(completed_));
  if (follows)
    for (Row &row : silent_) row.now = row.before + completed[row.index];
  for (PetscInt i = 0; i < residual.size(); ++i) completed[i] = residual[i];
  for (const Row &row : silent_)
    if (!honest_[row.index]) completed[row.index] += row.now;
  return PETSC_SUCCESS;
}

// Random factors keep the terms of a row from cancelling, as they do where a constraint happens to be kept.
PetscErrorCode Constraints::suspect(host::Snes snes, Vec guess, const Norm &norm, PetscReal allowed, Vec probe,
                                    bool &found)
{
  constexpr PetscReal probeShare = 1e-3;
  found = suspected_ = false;
  if (!any_ || !host::isAssembled(snes.jacobian())) return PETSC_SUCCESS;
  PetscInt first = 0;
  PetscCall(VecGetOwnershipRange(move_, &first, nullptr));
  PetscCall(VecWAXPY(move_, -1, guess, snes.solution()));
  {
    Entries move;
    PetscCall(move.borrow(move_));
    for (PetscInt i = 0; i < move.size(); ++i) move[i] *= randomFactor(first + i, 0);
  }
  PetscCall(MatMult(snes.jacobian(), move_, completed_));
  PetscReal sum = 0;
  {
    ConstEntries image;
    PetscCall(image.borrow(completed_));
    for (Row &row : silent_) {
      row.exposure = honest_[row.index] ? 0 : norm.weightOf(row.index) * PetscAbsScalar(image[row.index]) / allowed;
      sum += row.exposure * row.exposure;
    }
  }
  PetscCall(combineOverRanks(commOf(guess), MPIU_SUM, &sum, 1));
  suspected_ = sum > 1;
  found = suspected_ && !confirmed_;
  return found ? VecWAXPY(probe, probeShare, move_, snes.solution()) : PETSC_SUCCESS;
}

PetscErrorCode Constraints::clear(Vec residualAtProbe)
{
  ConstEntries residual;
  PetscCall(residual.borrow(residualAtProbe));
  for (Row &row : silent_) {
    if (row.exposure == 0 || residual[row.index] == PetscScalar(0) || PetscIsInfOrNanScalar(residual[row.index]))
      continue;
    honest_[row.index] = true;
    row.exposure = 0;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode Constraints::audit(const Norm &norm, PetscReal allowed, bool &broken)
{
  std::array<PetscReal, 2> squares{}; // of what the rows could have been, and of what they are
  for (const Row &row : silent_) {
    squares[0] += row.exposure * row.exposure;
    if (!honest_[row.index]) squares[1] += squareOf(norm.weightOf(row.index) * row.now / allowed);
  }
  if (suspected_) PetscCall(combineOverRanks(commOf<Vec>(move_), MPIU_SUM, squares.data(), squares.size()));
  confirmed_ = seen_ = suspected_ && squares[0] > 1;
  broken = seen_ && (!tracking_ || squares[1] > 1);
  ignore();
  return PETSC_SUCCESS;
}

} // namespace newtonpod
