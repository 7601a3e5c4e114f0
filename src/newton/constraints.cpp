#include "newton/constraints.hpp"

#include "host/matrix.hpp"
#include "scale/dice.hpp"

namespace newtonpod
{

PetscErrorCode Constraints::beginSolve(host::Snes snes, const Jacobian &jacobian, Scales &scales, PetscReal unseen)
{
  const Reals &noise = scales.rounding();
  constexpr PetscReal aboveRounding = 1e3;
  ConstEntries residual;
  PetscCall(residual.borrow(snes.residual()));
  const auto size = static_cast<std::size_t>(residual.size());
  if (spoke_.size() != size) {
    spoke_ = std::vector<bool>(size);
    diagonal_.clear();
  }
  pinned_ = &scales.pinned();
  unseen_ = unseen;
  silent_.clear();
  bool fellSilent = false;
  for (PetscInt i = 0; i < residual.size(); ++i) {
    const PetscReal value = PetscAbsScalar(residual[i]);
    if (value == 0) silent_.push_back({i});
    fellSilent |= value == 0 && spoke_[i];
    spoke_[i] = value > (noise.empty() ? 0 : aboveRounding * noise[i]);
  }
  for (const Diagonal &row : diagonal_) {
    const PetscReal value = PetscAbsScalar(residual[row.index]);
    (*pinned_)[row.index] = value == 0 || ((*pinned_)[row.index] && value <= unseen);
  }
  std::array<PetscReal, 3> anywhere{PetscReal(!silent_.empty()), PetscReal(fellSilent), PetscReal(!diagonal_.empty())};
  PetscCall(combineOverRanks(commOf<SNES>(snes), MPIU_MAX, anywhere.data(), anywhere.size()));
  // A difference quotient of the residual holds nothing that the residual does not.
  any_ = anywhere[0] > 0 && !jacobian.matrixFree() && jacobian.residualsInside() == 0;
  tracking_ = any_ && (seen_ || anywhere[1] > 0);
  probes_ = !jacobian.matrixFree() && (any_ || anywhere[2] > 0 || !probed_);
  seen_ = anchored_ = false;
  if (probes_) PetscCall(ensureVectors(snes));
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

// Two products tell, with any kind of matrix. Their vectors hold powers of two, which change no digit, so a diagonal
// row gives exactly its entry in both.
PetscErrorCode Constraints::findDiagonalRows(host::Snes snes)
{
  PetscInt first = 0;
  PetscCall(VecGetOwnershipRange(move_, &first, nullptr));
  for (std::size_t round = 0; round < powers_.size(); ++round)
    for (std::size_t i = powers_[round].size(); i < spoke_.size(); ++i) {
      const std::uint32_t bits = randomBits(first + static_cast<PetscInt>(i), static_cast<int>(round));
      powers_[round].push_back(static_cast<float>(1U << (bits % 31)) * (bits >> 31U ? 1.0F : -1.0F));
    }
  std::vector<PetscScalar> multiples(spoke_.size());
  std::vector<bool> held = *pinned_;
  for (const Row &row : silent_) held[row.index] = true;
  if (!std::exchange(probed_, true)) { // the host's own start may hold noise
    ConstEntries residual;
    PetscCall(residual.borrow(snes.residual()));
    for (PetscInt i = 0; i < residual.size(); ++i) held[i] = PetscAbsScalar(residual[i]) <= unseen_;
  }
  diagonal_.clear();
  pinned_->assign(held.size(), false);
  for (const int round : {0, 1}) {
    {
      Entries in;
      PetscCall(in.borrow(move_));
      for (PetscInt i = 0; i < in.size(); ++i) in[i] = powers_[round][i];
    }
    PetscCall(MatMult(snes.jacobian(), move_, completed_));
    ConstEntries out;
    PetscCall(out.borrow(completed_));
    for (PetscInt i = 0; i < out.size(); ++i) {
      const PetscScalar multiple = out[i] / static_cast<PetscReal>(powers_[round][i]);
      if (round == 1 && multiple == multiples[i] && multiple != PetscScalar(0)) {
        diagonal_.push_back({i, multiple});
        (*pinned_)[i] = held[i];
      }
      multiples[i] = multiple;
    }
  }
  return PETSC_SUCCESS;
}

PetscErrorCode Constraints::jacobianChanged(host::Snes snes)
{
  if (!probes_) return PETSC_SUCCESS;
  PetscCall(findDiagonalRows(snes));
  for (Row &row : silent_) row.before = row.now;
  anchored_ = tracking_;
  if (tracking_) PetscCall(VecCopy(snes.solution(), anchor_));
  return observe(snes, snes.solution(), false);
}

PetscErrorCode Constraints::restart(Vec guess)
{
  for (Row &row : silent_) row.before = row.now = 0;
  return tracking_ ? VecCopy(guess, anchor_) : PETSC_SUCCESS;
}

PetscErrorCode Constraints::pin(host::Snes snes, Vec step, bool &changed) const
{
  if (!probes_) return PETSC_SUCCESS;
  ConstEntries residual;
  Entries y;
  PetscCall(residual.borrow(snes.residual()));
  PetscCall(y.borrow(step));
  for (const auto &[i, entry] : diagonal_) {
    if (!(*pinned_)[i]) continue;
    changed |= y[i] != residual[i] / entry;
    y[i] = residual[i] / entry;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode Constraints::observe(host::Snes snes, Vec point, bool moved)
{
  if (!probes_) return PETSC_SUCCESS;
  const bool follows = tracking_ && anchored_ && host::isAssembled(snes.jacobian());
  if (follows) {
    PetscCall(VecWAXPY(move_, -1, anchor_, point));
    PetscCall(MatMult(snes.jacobian(), move_, completed_));
  }
  ConstEntries residual;
  PetscCall(residual.borrow(snes.residual()));
  for (const Diagonal &row : diagonal_)
    if (moved && residual[row.index] != PetscScalar(0)) (*pinned_)[row.index] = false;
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
  for (const Row &row : silent_) completed[row.index] += row.now;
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
      row.exposure = norm.weightOf(row.index) * PetscAbsScalar(image[row.index]) / allowed;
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
    row.exposure = 0;
    row.now = 0;
  }
  return PETSC_SUCCESS;
}

PetscErrorCode Constraints::audit(const Norm &norm, PetscReal allowed, bool &broken)
{
  std::array<PetscReal, 2> squares{}; // of what the rows could have been, and of what they are
  for (const Row &row : silent_) {
    squares[0] += row.exposure * row.exposure;
    squares[1] += squareOf(norm.weightOf(row.index) * row.now / allowed);
  }
  if (suspected_) PetscCall(combineOverRanks(commOf<Vec>(move_), MPIU_SUM, squares.data(), squares.size()));
  confirmed_ = seen_ = suspected_ && squares[0] > 1;
  broken = seen_ && (!tracking_ || squares[1] > 1);
  ignore();
  return PETSC_SUCCESS;
}

} // namespace newtonpod
