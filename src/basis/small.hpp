// Vectors and matrices whose size is that of the window. Every rank holds the same copy, to the last bit: its
// numbers come from a reduction or a broadcast, or from such numbers by plain arithmetic.
#pragma once

#include "support/scope.hpp"

#include <cstddef>
#include <vector>

namespace newtonpod
{

using Coefficients = std::vector<PetscScalar>;

template <class Container>
PetscInt lengthOf(const Container &container)
{
  return static_cast<PetscInt>(container.size());
}

// Dense, column by column.
class SmallMatrix
{
public:
  SmallMatrix() = default;
  SmallMatrix(PetscInt rows, PetscInt columns)
      : rows_(rows), columns_(columns), values_(static_cast<std::size_t>(rows * columns))
  {
  }

  PetscInt rows() const { return rows_; }
  PetscInt columns() const { return columns_; }
  PetscScalar *data() { return values_.data(); }
  const PetscScalar *column(PetscInt j) const { return values_.data() + j * rows_; }
  PetscScalar *column(PetscInt j) { return values_.data() + j * rows_; }
  PetscScalar &operator()(PetscInt i, PetscInt j) { return column(j)[i]; }
  const PetscScalar &operator()(PetscInt i, PetscInt j) const { return column(j)[i]; }

  // A x. Entries that x lacks count as zero.
  Coefficients times(const Coefficients &x) const;
  // A^H x. Entries that x lacks count as zero.
  Coefficients adjointTimes(const Coefficients &x) const;
  // U^H A U.
  SmallMatrix congruence(const SmallMatrix &u) const;
  // The leading part, padded with zeros where it is larger.
  SmallMatrix resized(PetscInt rows, PetscInt columns) const;
  // Into an array whose columns are `stride` apart.
  void copyTo(PetscScalar *entries, PetscInt stride) const;

private:
  PetscInt rows_ = 0, columns_ = 0;
  std::vector<PetscScalar> values_;
};

// y += alpha x, where y grows to the length of x.
void addScaled(Coefficients &y, PetscScalar alpha, const Coefficients &x);
PetscReal normOf(const Coefficients &x);

// x^H y
inline PetscScalar innerProduct(const PetscScalar *x, const PetscScalar *y, PetscInt count)
{
  PetscScalar sum = 0;
  for (PetscInt i = 0; i < count; ++i) sum += PetscConj(x[i]) * y[i];
  return sum;
}

struct Summands {
  PetscScalar *values;
  PetscInt count;
};
// Adds up all the parts over the ranks, in place and in one reduction.
PetscErrorCode sumOverRanks(MPI_Comm comm, std::initializer_list<Summands> parts);

} // namespace newtonpod
