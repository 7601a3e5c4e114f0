// The size against which a difference is measured. These tests do not depend on how good newtonpod is: the guess is the
// root, and a monitor, which newtonls does not call, plants a known gap.
#include "harness/tools.hpp"

#include <petscdmda.h>

#include <cmath>

namespace sizes
{
namespace
{

using harness::get;
using harness::ok;
using harness::Owned;

// J (x - root) = 0 in a row of cells, with the same ties between neighbours in each field.
struct Tube {
  static constexpr PetscInt cells = 40, fields = 2, size = cells * fields;
  PetscReal upstream = 1, downstream = 1;
  PetscReal feed = 0, drain = 0;  // how the second field leans on the first, and the first on the second
  PetscReal unit = 1, weight = 1; // factors of the second field's unknowns and equations
  bool grid = false;
  std::function<PetscReal(PetscInt cell, PetscInt field)> root;
};

class Host
{
public:
  explicit Host(Tube description) : tube(std::move(description))
  {
    Owned<DM> dm;
    ok(DMDACreate1d(PETSC_COMM_WORLD, DM_BOUNDARY_NONE, Tube::cells, Tube::fields, 1, nullptr, dm.out()));
    ok(DMSetUp(dm));
    ok(DMCreateMatrix(dm, matrix.out()));
    ok(MatSetDM(matrix, nullptr));
    ok(MatCreateVecs(matrix, x.out(), offset.out()));
    ok(SNESCreate(PETSC_COMM_WORLD, snes.out()));
    if (tube.grid) ok(SNESSetDM(snes, dm));
    const auto residual = [](SNES, Vec point, Vec result, void *host) {
      return static_cast<Host *>(host)->formResidual(point, result);
    };
    const auto jacobian = [](SNES, Vec, Mat, Mat, void *host) { return static_cast<Host *>(host)->formJacobian(); };
    ok(VecDuplicate(x, f.out()));
    ok(SNESSetFunction(snes, f, residual, this));
    ok(SNESSetJacobian(snes, matrix, matrix, jacobian, this));
    const auto monitor = [](SNES, PetscInt, PetscReal, void *host) { return static_cast<Host *>(host)->plantGap(); };
    ok(SNESMonitorSet(snes, monitor, this, nullptr));
    const harness::Options::Scope scope(options);
    ok(SNESSetFromOptions(snes));
  }

  void solve()
  {
    const harness::Options::Scope scope(options);
    ok(formJacobian());
    harness::forEachEntry(x, [&](PetscInt i, PetscScalar &value) { value = rootOf(i); });
    ok(SNESSolve(snes, nullptr, x));
  }

  // The size that verification gives an unknown, in the tube's own units.
  PetscReal sizeOf(PetscInt cell, PetscInt field, PetscReal plantedGap)
  {
    target = cell * Tube::fields + field;
    gap = plantedGap;
    solve();
    return gap / get(SNESNewtonPODGetVerification, snes).largest_difference;
  }

  Tube tube;

private:
  [[nodiscard]] PetscReal unitOf(PetscInt i) const { return i % Tube::fields == 1 ? tube.unit : 1; }
  [[nodiscard]] PetscReal rootOf(PetscInt i) const { return unitOf(i) * tube.root(i / Tube::fields, i % Tube::fields); }

  PetscErrorCode plantGap()
  {
    PetscInt locks = 0; // newer versions lock the solution while a monitor runs
    ok(VecLockGet(x, &locks));
    for (PetscInt lock = 0; lock < locks; ++lock) ok(VecLockReadPop(x));
    harness::forEachEntry(x, [&](PetscInt i, PetscScalar &value) { value += i == target ? unitOf(i) * gap : 0; });
    for (PetscInt lock = 0; lock < locks; ++lock) ok(VecLockReadPush(x));
    return harness::success;
  }

  PetscErrorCode formResidual(Vec point, Vec residual)
  {
    PetscCall(VecCopy(point, offset));
    harness::forEachEntry(offset, [&](PetscInt i, PetscScalar &value) { value -= rootOf(i); });
    return MatMult(matrix, offset, residual);
  }

  PetscErrorCode formJacobian()
  {
    harness::forEachEntry(offset, [&](PetscInt i, PetscScalar &) {
      const bool second = i % Tube::fields == 1;
      const auto set = [&](PetscInt j, PetscReal value) {
        if (j >= 0 && j < Tube::size)
          ok(MatSetValue(matrix, i, j, value * (second ? tube.weight : 1) / unitOf(j), INSERT_VALUES));
      };
      set(i, 3 + tube.upstream + tube.downstream);
      set(i - Tube::fields, -tube.upstream);
      set(i + Tube::fields, -tube.downstream);
      set(second ? i - 1 : i + 1, second ? -tube.feed : -tube.drain);
    });
    PetscCall(MatAssemblyBegin(matrix, MAT_FINAL_ASSEMBLY));
    return MatAssemblyEnd(matrix, MAT_FINAL_ASSEMBLY);
  }

  harness::Options options{"-snes_type newtonpod -snes_newtonpod_verify 1"};
  Owned<Mat> matrix;
  Owned<Vec> x, f, offset;
  Owned<SNES> snes;
  PetscInt target = -1;
  PetscReal gap = 0;
};

void expectInManyUnits(Tube tube, PetscReal expected, const std::function<PetscReal(Host &)> &measure)
{
  for (const bool grid : {false, true})
    for (const PetscReal unit : {1e-9, 1.0, 1e3, 1e6, 1e12})
      for (const PetscReal weight : {1.0, unit, 1e12}) {
        SCOPED_TRACE(testing::Message() << "DMDA " << grid << ", unit " << unit << ", weight " << weight);
        tube.grid = grid;
        tube.unit = unit;
        tube.weight = weight;
        PetscReal size = 0;
        const std::string report = harness::outputOf([&] {
          Host host(tube);
          size = measure(host);
        });
        EXPECT_NEAR(size / expected, 1, 0.1) << report;
      }
}

TEST(Sizes, TraceHasItsOwnThoughItWasLargeAndTied)
{
  Tube tube;
  tube.feed = tube.drain = 1;
  tube.root = [](PetscInt, PetscInt) { return 1; };
  expectInManyUnits(tube, 1e-12, [](Host &host) {
    host.solve();
    host.tube.feed = 1e-12;
    host.tube.root = [](PetscInt, PetscInt field) { return field == 1 ? 1e-12 : 1; };
    host.solve();
    return host.sizeOf(7, 1, 1e-15);
  });
}

TEST(Sizes, TraceThatFeedsTheTailOfAFrontHasItsOwn)
{
  Tube tube;
  tube.drain = 1;
  tube.root = [](PetscInt cell, PetscInt field) { return 1e-12 + (field == 0 ? std::pow(0.2, cell) : 0); };
  expectInManyUnits(tube, 1e-12, [](Host &host) { return host.sizeOf(30, 1, 1e-15); });
}

TEST(Sizes, BothTailsOfAPulseHaveThatOfItsPeak)
{
  Tube tube;
  tube.root = [](PetscInt cell, PetscInt) { return std::pow(0.1, std::abs(cell - 15)); };
  for (const PetscReal downstream : {1.0, 0.1, 0.0}) // from diffusion to pure advection
    for (const PetscInt cell : {PetscInt{0}, Tube::cells - 1}) {
      tube.downstream = downstream;
      expectInManyUnits(tube, 1, [&](Host &host) { return host.sizeOf(cell, 1, 1e-9); });
    }
}

TEST(Sizes, ZeroCrossingHasThatOfItsField)
{
  Tube tube;
  tube.root = [](PetscInt cell, PetscInt) { return static_cast<PetscReal>(cell - 20) / 20; };
  expectInManyUnits(tube, 1, [](Host &host) { return host.sizeOf(20, 1, 1e-9); });
}

TEST(Sizes, FieldThatPassesThroughZeroHasItsLastOne)
{
  Tube tube;
  tube.root = [](PetscInt, PetscInt) { return 1; };
  expectInManyUnits(tube, 1, [](Host &host) {
    host.solve();
    host.tube.root = [](PetscInt, PetscInt field) { return field == 1 ? 1e-16 : 1; };
    return host.sizeOf(7, 1, 1e-9);
  });
}

TEST(Sizes, NoiseHasThatAtWhichItWouldMatter)
{
  Tube tube;
  tube.feed = 1;
  tube.root = [](PetscInt cell, PetscInt field) { return field == 1 ? 1e-16 * std::sin(cell * cell) : 1; };
  expectInManyUnits(tube, 0.2, [](Host &host) { return host.sizeOf(7, 1, 1e-9); });
}

} // namespace
} // namespace sizes
