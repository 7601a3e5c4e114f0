// Small conveniences for calling PETSc from a test.
#pragma once

#include "support/petsc_test.h"
#include "versions.hpp"

#include <newtonpod.h>

#include <cstdio>
#include <functional>
#include <string>
#include <utility>
#include <vector>

namespace harness
{

// Fails the test at the caller's line if a PETSc call failed. It does not throw, so callbacks may use it.
void ok(PetscErrorCode code, const char *file = __builtin_FILE(), int line = __builtin_LINE());

// The value that a getter of the form Get(object, &value) returns.
template <class Object, class Value, class Argument>
Value get(PetscErrorCode (*getter)(Object, Value *), const Argument &object, const char *file = __builtin_FILE(),
          int line = __builtin_LINE())
{
  Value value{};
  ok(getter(object, &value), file, line);
  return value;
}

// Owns a PETSc object.
template <class Handle>
class Owned
{
public:
  Owned() = default;
  Owned(const Owned &) = delete;
  Owned(Owned &&other) noexcept : handle(std::exchange(other.handle, nullptr)) {}
  Owned &operator=(const Owned &) = delete;
  Owned &operator=(Owned &&other) noexcept
  {
    std::swap(handle, other.handle);
    return *this;
  }
  ~Owned() { ok(PetscObjectDestroy(reinterpret_cast<PetscObject *>(&handle))); }

  operator Handle() const { return handle; }
  Handle *out() { return &handle; }

private:
  Handle handle = nullptr;
};

// An options database that stands in for the global one while a Scope of it lives.
class Options
{
public:
  explicit Options(const std::string &text);
  Options(const Options &) = delete;
  Options &operator=(const Options &) = delete;
  ~Options();

  class Scope
  {
  public:
    // PETSc's stack breaks if the same database is pushed twice.
    explicit Scope(const Options &options) : owner(options)
    {
      if (owner.scopes++ == 0) ok(PetscOptionsPush(owner.database));
    }
    Scope(const Scope &) = delete;
    Scope &operator=(const Scope &) = delete;
    ~Scope()
    {
      if (--owner.scopes == 0) ok(PetscOptionsPop());
    }

  private:
    const Options &owner;
  };

private:
  PetscOptions database = nullptr;
  mutable int scopes = 0;
};

// An ASCII viewer on all ranks whose output every rank can read back.
class Transcript
{
public:
  Transcript();
  Transcript(const Transcript &) = delete;
  Transcript &operator=(const Transcript &) = delete;
  ~Transcript();

  [[nodiscard]] PetscViewer viewer() const { return ascii; }
  [[nodiscard]] std::string text() const;

private:
  char *buffer = nullptr;
  std::size_t length = 0;
  std::FILE *stream;
  Owned<PetscViewer> ascii;
};

// What the first rank prints during `action`.
std::string outputOf(const std::function<void()> &action);

// The number of lines of `text` that hold a match of the POSIX extended `pattern`, in either case.
PetscInt linesWith(const std::string &text, const std::string &pattern);

int worldRank();
int worldSize();
bool sameOnAllRanks(PetscInt value);

// Options for an exact linear solve on any number of ranks.
std::string directSolver();

// A shell that multiplies by `matrix`, and can do nothing else.
Owned<Mat> shellOf(Mat matrix);

Owned<Vec> copyOf(Vec vector);
Owned<Vec> vectorLike(Vec layout, const std::function<PetscScalar(PetscInt)> &entry);
// Applies change(global index, entry) to the entries of this rank.
void forEachEntry(Vec vector, const std::function<void(PetscInt, PetscScalar &)> &change);
std::vector<PetscScalar> gather(Vec vector);
PetscReal norm(Vec vector);
PetscReal distance(Vec first, Vec second);
// The least and the greatest real part.
std::pair<PetscReal, PetscReal> range(Vec vector);

} // namespace harness
