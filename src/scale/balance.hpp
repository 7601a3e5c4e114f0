// The norm in which a residual is judged: the user's 2-norm, with more weight on the rows that it overlooks.
//
// The user asks for the residual F to fall from F0 by some reduction rho. The same is asked here of F / d, in which all
// rows count alike (scales.hpp), with a margin of 5. So row i may keep
//
//   t_i = 5 rho |F0 / d| d_i,   or what rounding leaves if that is more,
//
// and its weight is w_i = max(1, aim / t_i). Then |w F| <= aim meets both demands. On a well-scaled problem every
// weight is 1.
#pragma once

#include "scale/norm.hpp"
#include "scale/scales.hpp"

namespace newtonpod
{

struct Demand {
  PetscReal residual;  // the plain norm to reach
  PetscReal reduction; // rho
  // Gives the error that each unknown may keep at most, or leaves the list empty.
  std::function<PetscErrorCode(Reals &)> errors = {};
};

class Balance
{
public:
  const Norm &norm() const { return norm_; }

  void clear();
  // Keeps the residual of the guess. `overlap` is the multiple of the last solve's that comes nearest to it, or 1 if
  // there is nothing to compare.
  PetscErrorCode beginSolve(const Scales &scales, Vec firstResidual, PetscReal &overlap);
  // Brings the weights up to date. `residual` is the present one: no row is taken to be smaller than its residual.
  PetscErrorCode update(const Scales &scales, Vec residual, const Demand &demand);
  // Whether a row that had no size at the last update, as in a field that was at rest, has a residual now on
  // this rank. If it has on any, the weights must be outdated.
  PetscErrorCode overlooks(Vec residual, bool &result) const;
  void outdate() { basis_ = {}; }

  // vector -= the residual of the guess
  PetscErrorCode subtractFirst(Vec vector) const;

  // Whether some row is too small for any weight.
  bool outOfReach() const { return outOfReach_; }
  // The plain norm of what rounding leaves.
  PetscReal rounding() const { return rounding_; }
  // Notes that the residual would not fall below this multiple of what was asked of it: rounding is worse than the
  // matrix shows, as where large terms cancel in a source.
  void expectRounding(PetscReal excess);

private:
  // What the weights rest on.
  struct Basis {
    std::size_t measurement = 0; // of the rows
    PetscReal aim = 0, share = 0;
  };

  bool serves(const Scales &scales, const Demand &demand) const;

  Basis basis_;
  Norm norm_;
  std::vector<PetscScalar> first_;
  Reals wanted_;
  std::vector<PetscInt> unsized_;
  PetscReal firstLength_ = 0; // |F0 / d|
  PetscReal rounding_ = 0, looseness_ = 1;
  bool outOfReach_ = false;
};

} // namespace newtonpod
