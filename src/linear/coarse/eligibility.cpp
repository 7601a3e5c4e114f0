#include "linear/coarse/eligibility.hpp"

#include "host/pc.hpp"
#include "host/pc_parts.hpp"
#include "host/rows.hpp"
#include "linear/coarse/nodes.hpp"
#include "linear/cost.hpp"

#include <array>
#include <string>

namespace newtonpod::coarse
{
namespace
{

// Below this many unknowns, the fixed costs of another level outweigh what it saves.
constexpr PetscInt fewestUnknowns = 1000;
// On stencils of more nodes than this, more fill would multiply the memory.
constexpr double widestStencil = 10;
// What rounding may leave of a row that sums to zero, as a share of its diagonal.
constexpr PetscReal roundingOfSum = 100 * PETSC_MACHINE_EPSILON;

bool hasOneLevel(PC pc)
{
  return hasAnyType(pc, {PCILU, PCICC, PCBJACOBI, PCASM, PCGASM, PCJACOBI, PCPBJACOBI, PCVPBJACOBI, PCSOR});
}

// The others apply the transpose, or rely on bounds for the spectrum. Under `preonly` the SNES type runs GCR.
bool takesAnyPreconditioner(KSP ksp)
{
  return hasAnyType(ksp, {KSPGMRES, KSPFGMRES, KSPLGMRES, KSPPGMRES, KSPGCR, KSPBCGS, KSPFBCGS, KSPBCGSL, KSPCGS,
                          KSPTFQMR, KSPPREONLY});
}

PetscErrorCode hasAnyOption(PC pc, bool &result)
{
  char *all = nullptr;
  PetscCall(PetscOptionsGetAll(valueOf(PetscObjectGetOptions, asObject(pc)), &all));
  const std::string options = std::string(" ") + all, start = std::string(" -") + (prefixOf(pc) ? prefixOf(pc) : "");
  result = options.find(start + "pc_") != std::string::npos || options.find(start + "sub_") != std::string::npos;
  return PetscFree(all);
}

PetscErrorCode nodesOf(Mat matrix, Nodes &layout)
{
  Rows rows;
  PetscCall(rows.borrow(matrix));
  return findNodes(matrix, rows, layout);
}

PetscErrorCode setToOneOn(const Nodes &layout, PetscInt field, Vec vector)
{
  PetscScalar *values = nullptr;
  PetscCall(VecGetArrayWrite(vector, &values));
  for (PetscInt i = 0; i < lengthOf(layout.field); ++i) values[i] = layout.field[i] == field ? 1 : 0;
  return VecRestoreArrayWrite(vector, &values);
}

} // namespace

bool needsSymmetry(KSP ksp)
{
  return hasAnyType(ksp, {KSPCG, KSPFCG, KSPPIPECG, KSPGROPPCG, KSPCR});
}

const char *obstacleToAids(const LinearSystem &system, bool insisted)
{
  KSP ksp = system.ksp;
  if (!insisted && !hasOneLevel(valueOf(KSPGetPC, ksp))) return "the preconditioner is not of one level";
  if (!Rows::readable(system.preconditionerMatrix)) return "the matrix is neither AIJ nor BAIJ";
  if (!insisted && valueOf(VecGetSize, system.rhs) < fewestUnknowns) return "the system is small";
  if (!(needsSymmetry(ksp) || takesAnyPreconditioner(ksp)) || !host::allowsOtherPreconditioner(ksp))
    return "the Krylov method depends on the preconditioner as it is";
  return nullptr;
}

PetscErrorCode allowsMoreFill(const LinearSystem &system, bool &result)
{
  PC pc = valueOf(KSPGetPC, system.ksp);
  result = false;
  if (needsSymmetry(system.ksp) || !hasAnyType(pc, {PCILU, PCBJACOBI})) return PETSC_SUCCESS;
  std::vector<PC> parts{pc};
  if (hasType(pc, PCBJACOBI)) PetscCall(host::partsOf(pc, parts));
  bool chosen = parts.size() != 1 || !hasType(parts[0], PCILU) || valueOf(PCFactorGetLevels, parts[0]) != 0;
  if (!chosen) PetscCall(hasAnyOption(pc, chosen));

  Rows rows;
  PetscCall(rows.borrow(system.preconditionerMatrix));
  std::array<double, 3> mean{chosen ? 1.0 : 0.0, rows.entries(), static_cast<double>(rows.count * rows.block)};
  PetscCall(averageOverRanks(commOf(pc), mean.data(), mean.size()));
  const auto fields = static_cast<double>(valueOf(MatGetBlockSize, system.preconditionerMatrix));
  result = mean[0] == 0 && mean[1] <= widestStencil * fields * mean[2];
  return PETSC_SUCCESS;
}

PetscErrorCode hidesNullSpace(const LinearSystem &system, bool &result)
{
  result = false;
  if (valueOf(MatGetNullSpace, system.matrix)) return PETSC_SUCCESS;
  Mat matrix = system.preconditionerMatrix;
  Nodes layout;
  OwnedVec constant, sums, diagonal;
  PetscCall(nodesOf(matrix, layout));
  PetscCall(MatCreateVecs(matrix, constant.put(), sums.put()));
  PetscCall(VecDuplicate(sums, diagonal.put()));
  PetscCall(MatGetDiagonal(matrix, diagonal));
  PetscCall(VecAbs(diagonal));
  for (PetscInt field = 0; field < layout.fields; ++field) {
    PetscCall(setToOneOn(layout, field, constant));
    for (const auto multiply : {MatMult, MatMultTranspose}) {
      PetscReal excess = 0;
      PetscCall(multiply(matrix, constant, sums));
      PetscCall(VecAbs(sums));
      PetscCall(VecAXPY(sums, -roundingOfSum, diagonal));
      PetscCall(VecMax(sums, nullptr, &excess));
      result = result || excess <= 0;
    }
  }
  return PETSC_SUCCESS;
}

} // namespace newtonpod::coarse
