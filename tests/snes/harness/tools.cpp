#include "tools.hpp"

#include <regex.h>

#include <cstdlib>
#include <sstream>

namespace harness
{
namespace
{

std::string fromFirstRank(std::string text)
{
  int length = static_cast<int>(text.size());
  MPI_Bcast(&length, 1, MPI_INT, 0, PETSC_COMM_WORLD);
  text.resize(static_cast<std::size_t>(length));
  MPI_Bcast(text.data(), length, MPI_CHAR, 0, PETSC_COMM_WORLD);
  return text;
}

} // namespace

void ok(PetscErrorCode code, const char *file, int line)
{
  if (code != success) ADD_FAILURE_AT(file, line) << "PETSc error " << static_cast<int>(code);
}

Options::Options(const std::string &text)
{
  ok(NewtonPODInitializePackage());
  ok(PetscOptionsCreate(&database));
  ok(PetscOptionsInsertString(database, text.c_str()));
}

Options::~Options()
{
  ok(PetscOptionsDestroy(&database));
}

Transcript::Transcript() : stream(open_memstream(&buffer, &length))
{
  ok(PetscViewerASCIIOpenWithFILE(PETSC_COMM_WORLD, stream, ascii.out()));
}

Transcript::~Transcript()
{
  ascii = {};
  EXPECT_EQ(std::fclose(stream), 0);
  std::free(buffer);
}

std::string Transcript::text() const
{
  EXPECT_EQ(std::fflush(stream), 0);
  return fromFirstRank({buffer, length});
}

std::string outputOf(const std::function<void()> &action)
{
  testing::internal::CaptureStdout();
  action();
  return fromFirstRank(testing::internal::GetCapturedStdout());
}

PetscInt linesWith(const std::string &text, const std::string &pattern)
{
  regex_t expression;
  if (regcomp(&expression, pattern.c_str(), REG_EXTENDED | REG_ICASE | REG_NOSUB) != 0) {
    ADD_FAILURE() << "bad pattern " << pattern;
    return 0;
  }
  PetscInt count = 0;
  std::istringstream lines(text);
  for (std::string line; std::getline(lines, line);)
    if (regexec(&expression, line.c_str(), 0, nullptr, 0) == 0) ++count;
  regfree(&expression);
  return count;
}

int worldRank()
{
  int rank = 0;
  MPI_Comm_rank(PETSC_COMM_WORLD, &rank);
  return rank;
}

int worldSize()
{
  int size = 0;
  MPI_Comm_size(PETSC_COMM_WORLD, &size);
  return size;
}

bool sameOnAllRanks(PetscInt value)
{
  const std::vector<PetscInt> mine{value, -value};
  std::vector<PetscInt> greatest(2);
  MPI_Allreduce(mine.data(), greatest.data(), 2, MPIU_INT, MPI_MAX, PETSC_COMM_WORLD);
  return greatest[0] == -greatest[1];
}

std::string directSolver()
{
  return worldSize() == 1 ? " -ksp_type preonly -pc_type lu " : " -ksp_type preonly -pc_type redundant ";
}

Owned<Mat> shellOf(Mat matrix)
{
  PetscErrorCode (*const multiply)(Mat, Vec, Vec) = [](Mat self, Vec in, Vec out) {
    Mat wrapped = nullptr;
    ok(MatShellGetContext(self, static_cast<void *>(&wrapped)));
    return MatMult(wrapped, in, out);
  };
  PetscInt rows = 0;
  Owned<Mat> shell;
  ok(MatGetLocalSize(matrix, &rows, nullptr));
  ok(MatCreateShell(PETSC_COMM_WORLD, rows, rows, PETSC_DETERMINE, PETSC_DETERMINE, matrix, shell.out()));
  ok(MatShellSetOperation(shell, MATOP_MULT, asOperation(multiply)));
  return shell;
}

Owned<Vec> copyOf(Vec vector)
{
  Owned<Vec> copy;
  ok(VecDuplicate(vector, copy.out()));
  ok(VecCopy(vector, copy));
  return copy;
}

Owned<Vec> vectorLike(Vec layout, const std::function<PetscScalar(PetscInt)> &entry)
{
  Owned<Vec> vector;
  ok(VecDuplicate(layout, vector.out()));
  forEachEntry(vector, [&](PetscInt index, PetscScalar &value) { value = entry(index); });
  return vector;
}

void forEachEntry(Vec vector, const std::function<void(PetscInt, PetscScalar &)> &change)
{
  PetscInt first = 0;
  PetscInt end = 0;
  PetscScalar *values = nullptr;
  ok(VecGetOwnershipRange(vector, &first, &end));
  ok(VecGetArray(vector, &values));
  for (PetscInt index = first; index < end; ++index) change(index, values[index - first]);
  ok(VecRestoreArray(vector, &values));
}

std::vector<PetscScalar> gather(Vec vector)
{
  Owned<VecScatter> scatter;
  Owned<Vec> whole;
  ok(VecScatterCreateToAll(vector, scatter.out(), whole.out()));
  ok(VecScatterBegin(scatter, vector, whole, INSERT_VALUES, SCATTER_FORWARD));
  ok(VecScatterEnd(scatter, vector, whole, INSERT_VALUES, SCATTER_FORWARD));
  std::vector<PetscScalar> values;
  forEachEntry(whole, [&](PetscInt, PetscScalar &value) { values.push_back(value); });
  return values;
}

PetscReal norm(Vec vector)
{
  PetscReal value = 0;
  ok(VecNorm(vector, NORM_2, &value));
  return value;
}

PetscReal distance(Vec first, Vec second)
{
  const Owned<Vec> difference = copyOf(first);
  ok(VecAXPY(difference, -1, second));
  return norm(difference);
}

std::pair<PetscReal, PetscReal> range(Vec vector)
{
  PetscReal least = 0;
  PetscReal greatest = 0;
  ok(VecMin(vector, nullptr, &least));
  ok(VecMax(vector, nullptr, &greatest));
  return {least, greatest};
}

} // namespace harness
