#include "linear/coarse/factors.hpp"

namespace newtonpod::coarse
{
namespace
{

PetscErrorCode configure(PC pc, PCType type)
{
  PetscCall(PCSetType(pc, type));
  return PCFactorSetZeroPivot(pc, 0); // PETSc's threshold is absolute, and so depends on the units
}

} // namespace

PetscErrorCode Factors::create(Mat matrix, PCType sequential, PCType parallel)
{
  const bool distributed = hasType(matrix, MATMPIAIJ) || hasType(matrix, MATMPIBAIJ);
  PetscCall(PCCreate(commOf(matrix), pc_.put()));
  PetscCall(PCSetOptionsPrefix(pc_, "newtonpod_factors_"));
  PetscCall(PCSetOperators(pc_, matrix, matrix));
  return distributed ? PCSetType(pc_, parallel) : configure(pc_, sequential);
}

PetscErrorCode Factors::createComplete(Mat matrix)
{
  PetscCall(create(matrix, PCLU, PCREDUNDANT));
  if (hasType(pc(), PCREDUNDANT)) PetscCall(configure(valueOf(KSPGetPC, valueOf(PCRedundantGetKSP, pc())), PCLU));
  return update();
}

PetscErrorCode Factors::createIncomplete(Mat matrix, PetscInt fill, PetscInt overlap)
{
  PetscCall(create(matrix, PCILU, PCASM));
  PC local = pc_;
  if (hasType(pc(), PCASM)) {
    KSP *blocks = nullptr;
    PetscCall(PCASMSetOverlap(pc_, overlap));
    PetscCall(PCSetUp(pc_));
    PetscCall(PCASMGetSubKSP(pc_, nullptr, nullptr, &blocks));
    local = valueOf(KSPGetPC, blocks[0]);
    PetscCall(configure(local, PCILU));
  }
  PetscCall(PCFactorSetLevels(local, fill));
  return update();
}

PetscErrorCode Factors::update()
{
  PetscCall(PCSetReusePreconditioner(pc_, PETSC_FALSE));
  PetscCall(PCSetUp(pc_));
  PetscCall(PCSetUpOnBlocks(pc_));
  return PCSetReusePreconditioner(pc_, PETSC_TRUE); // or PCApply() would factorise every new matrix
}

} // namespace newtonpod::coarse
