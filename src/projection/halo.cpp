#include "projection/halo.hpp"

#include <algorithm>

namespace newtonpod
{

PetscErrorCode Halo::fit(const Tall &columns, PetscInt blockSize, std::vector<PetscInt> ghosts)
{
  int changed = !forest_ || blockSize != blockSize_ || ghosts != ghosts_;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &changed, 1, MPI_INT, MPI_MAX, columns.comm()));
  blockSize_ = blockSize;
  ghosts_ = std::move(ghosts);
  return changed ? create(columns) : PETSC_SUCCESS;
}

PetscErrorCode Halo::create(const Tall &columns)
{
  const PetscInt blocks = columns.rows() / blockSize_, count = lengthOf(ghosts_);

  // A star forest over all local blocks tells which of them are shared.
  Owned<PetscLayout, PetscLayoutDestroy> layout;
  Owned<PetscSF, PetscSFDestroy> all;
  std::vector<PetscInt> wanted = ghosts_;
  const PetscInt *degrees = nullptr;
  PetscCall(PetscLayoutCreateFromSizes(columns.comm(), blocks, PETSC_DECIDE, 1, layout.put()));
  PetscCall(PetscSFCreate(columns.comm(), all.put()));
  PetscCall(PetscSFSetGraphLayout(all, layout, count, nullptr, PETSC_COPY_VALUES, wanted.data()));
  PetscCall(PetscSFComputeDegreeBegin(all, &degrees));
  PetscCall(PetscSFComputeDegreeEnd(all, &degrees));
  shared_.clear();
  for (PetscInt i = 0; i < blocks; ++i)
    if (degrees[i]) shared_.push_back(i);

  // A second one over the shared blocks alone keeps the packed buffer small.
  PetscInt start = 0;
  std::vector<PetscInt> numbers(blocks);
  PetscCall(PetscLayoutCreateFromSizes(columns.comm(), lengthOf(shared_), PETSC_DECIDE, 1, layout.put()));
  PetscCall(PetscLayoutGetRange(layout, &start, nullptr));
  for (PetscInt i = 0; i < lengthOf(shared_); ++i) numbers[shared_[i]] = start + i;
  PetscCall(PetscSFBcastBegin(all, MPIU_INT, numbers.data(), wanted.data(), MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(all, MPIU_INT, numbers.data(), wanted.data(), MPI_REPLACE));
  PetscCall(PetscSFCreate(columns.comm(), forest_.put()));
  PetscCall(PetscSFSetGraphLayout(forest_, layout, count, nullptr, PETSC_COPY_VALUES, wanted.data()));

  // The star forest remembers these addresses, so they must not move.
  sent_.assign(shared_.size() * columns.capacity() * blockSize_, 0);
  received_.assign(static_cast<std::size_t>(count) * columns.capacity() * blockSize_, 0);
  return PETSC_SUCCESS;
}

PetscErrorCode Halo::exchange(const Tall &columns, PetscInt first, PetscInt last, const PetscScalar *&received)
{
  const PetscScalar *entries = nullptr;
  PetscCall(BVGetArrayRead(columns.bv(), &entries));
  for (std::ptrdiff_t i = 0; i < lengthOf(shared_); ++i)
    for (std::ptrdiff_t j = first; j < last; ++j)
      std::copy_n(entries + j * columns.stride() + shared_[i] * blockSize_, blockSize_,
                  sent_.data() + (i * last + j) * blockSize_);
  PetscCall(BVRestoreArrayRead(columns.bv(), &entries));

  MPI_Datatype unit = MPI_DATATYPE_NULL;
  PetscCallMPI(MPI_Type_contiguous(static_cast<PetscMPIInt>(last * blockSize_), MPIU_SCALAR, &unit));
  PetscCallMPI(MPI_Type_commit(&unit));
  PetscCall(PetscSFBcastBegin(forest_, unit, sent_.data(), received_.data(), MPI_REPLACE));
  PetscCall(PetscSFBcastEnd(forest_, unit, sent_.data(), received_.data(), MPI_REPLACE));
  PetscCallMPI(MPI_Type_free(&unit));
  received = received_.data();
  return PETSC_SUCCESS;
}

} // namespace newtonpod
