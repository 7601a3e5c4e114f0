// Sole ownership of a PETSc object.
#pragma once

#include <petscsys.h>

namespace reservoir
{

template <class Object, PetscErrorCode (*destroy)(Object *)>
class Owned
{
public:
  Owned() = default;
  Owned(const Owned &) = delete;
  Owned &operator=(const Owned &) = delete;
  ~Owned() { reset(); }

  operator Object() const { return object_; }
  [[nodiscard]] PetscObject base() const { return reinterpret_cast<PetscObject>(object_); }

  void reset() { static_cast<void>(destroy(&object_)); }

  // For the call that creates the object. Any earlier one is destroyed.
  Object *out()
  {
    reset();
    return &object_;
  }

private:
  Object object_ = nullptr;
};

// PETSc 3.18 has no PETSC_SUCCESS.
inline constexpr auto success = static_cast<PetscErrorCode>(0);

} // namespace reservoir
