// Times J Q with its Gram matrix: the fused kernel, SLEPc's BVMatMult and BVDot, and a copy of the same bytes.
// The matrices have the reservoir's pattern. -da_grid_x, -da_grid_y and -columns set the size.
#include "projection/product.hpp"

#include <newtonpod.h>
#include <petscdmda.h>

#include <algorithm>
#include <array>
#include <functional>

using namespace newtonpod;

namespace
{

using Task = std::function<PetscErrorCode()>;

// The tasks run in turn. The result is the median of each, in milliseconds.
PetscErrorCode timeInTurn(const std::vector<Task> &tasks, std::vector<double> &medians)
{
  constexpr int repeats = 41;
  std::vector<std::array<double, repeats>> times(tasks.size());
  for (int repeat = 0; repeat < repeats; ++repeat)
    for (std::size_t i = 0; i < tasks.size(); ++i) {
      PetscCall(PetscBarrier(nullptr));
      const double start = MPI_Wtime();
      PetscCall(tasks[i]());
      times[i][repeat] = 1e3 * (MPI_Wtime() - start);
    }
  medians.clear();
  for (auto &own : times) {
    std::sort(own.begin(), own.end());
    medians.push_back(own[repeats / 2]);
  }
  return PETSC_SUCCESS;
}

PetscErrorCode createMatrix(MatType type, PetscInt fields, OwnedMat &matrix)
{
  Owned<DM, DMDestroy> grid;
  PetscCall(DMDACreate2d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, DM_BOUNDARY_NONE, DMDA_STENCIL_STAR, 60, 880 / fields,
                         PETSC_DECIDE, PETSC_DECIDE, fields, 1, nullptr, nullptr, grid.put()));
  PetscCall(DMSetMatType(grid, type));
  PetscCall(DMSetFromOptions(grid));
  PetscCall(DMSetUp(grid));
  PetscCall(DMCreateMatrix(grid, matrix.put()));
  return MatShift(matrix, 1);
}

PetscErrorCode measure(MatType type, PetscInt fields, PetscInt columns)
{
  OwnedMat matrix, slepcGram;
  OwnedVec x, y, source, copy;
  Tall basis, images;
  MatInfo info;
  PetscCall(createMatrix(type, fields, matrix));
  PetscCall(MatCreateVecs(matrix, x.put(), y.put()));
  PetscCall(basis.create(x, columns));
  PetscCall(images.create(y, columns));
  PetscCall(BVSetRandom(basis.bv()));
  PetscCall(MatCreateSeqDense(PETSC_COMM_SELF, columns, columns, nullptr, slepcGram.put()));

  // The product must read the entries and Q, and write J Q. A copy of half as many moves as many bytes.
  PetscCall(MatGetInfo(matrix, MAT_LOCAL, &info));
  const PetscInt half = static_cast<PetscInt>(info.nz_used / 2) + basis.rows() * columns;
  PetscCall(VecCreateSeq(PETSC_COMM_SELF, half, source.put()));
  PetscCall(VecDuplicate(source, copy.put()));
  PetscCall(VecSet(source, 1));

  Product product;
  SmallMatrix gram(columns, columns);
  const Task fused = [&] { return product.apply({matrix, x, y}, basis, 0, images, 0, gram); };
  const auto slepc = [&](BVMatMultType method) -> Task {
    return [&, method] {
      PetscCall(BVSetMatMultMethod(basis.bv(), method));
      PetscCall(BVMatMult(basis.bv(), matrix, images.bv()));
      return BVDot(images.bv(), images.bv(), slepcGram);
    };
  };
  const Task bandwidth = [&] { return VecCopy(source, copy); };
  std::vector<double> ms;
  PetscCall(timeInTurn({fused, slepc(BV_MATMULT_VECS), slepc(BV_MATMULT_MAT), bandwidth}, ms));
  return PetscPrintf(PETSC_COMM_WORLD, "| %s, block size %" PetscInt_FMT " | %.2f | %.2f | %.2f | %.2f |\n", type,
                     fields, ms[0], ms[1], ms[2], ms[3]);
}

} // namespace

int main(int argc, char **argv)
{
  PetscInt columns = 12;
  PetscCall(SlepcInitialize(&argc, &argv, nullptr, nullptr));
  PetscCall(NewtonPODInitializePackage());
  PetscCall(PetscOptionsGetInt(nullptr, nullptr, "-columns", &columns, nullptr));
  PetscCall(PetscPrintf(PETSC_COMM_WORLD, "| matrix | fused, ms | BVMatMult by columns, ms | BVMatMult as a matrix "
                                          "product, ms | copy, ms |\n|---|---|---|---|---|\n"));
  PetscCall(measure(MATBAIJ, 4, columns));
  PetscCall(measure(MATAIJ, 4, columns));
  PetscCall(measure(MATAIJ, 1, columns));
  return SlepcFinalize();
}
