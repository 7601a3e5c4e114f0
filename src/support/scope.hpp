// Lifetimes: owned PETSc objects, settings borrowed for a scope, log events, and the wall that stops exceptions.
#pragma once

#include "host/compat.hpp"

#include <algorithm>
#include <cstring>
#include <exception>
#include <functional>
#include <new>
#include <utility>

namespace newtonpod
{

template <class Object>
PetscObject asObject(Object object)
{
  return reinterpret_cast<PetscObject>(object);
}

// The result of a PETSc getter that cannot fail on a valid object.
template <class Object, class Value, class Handle>
Value valueOf(PetscErrorCode (*get)(Object, Value *), const Handle &object)
{
  Value value{};
  (void)get(object, &value);
  return value;
}

template <class Object>
MPI_Comm commOf(Object object)
{
  return PetscObjectComm(asObject(object));
}

// Null while there is none.
template <class Object>
const char *prefixOf(Object object)
{
  return valueOf(PetscObjectGetOptionsPrefix, asObject(object));
}

// Null while there is none.
template <class Object>
const char *typeName(Object object)
{
  return valueOf(PetscObjectGetType, asObject(object));
}

template <class Object>
bool hasType(Object object, const char *type)
{
  const char *name = typeName(object);
  return name && std::strcmp(name, type) == 0;
}

template <class Object>
bool hasAnyType(Object object, std::initializer_list<const char *> types)
{
  return std::any_of(types.begin(), types.end(), [object](const char *type) { return hasType(object, type); });
}

// What a function runs while it holds some setting of the host's.
using Work = std::function<PetscErrorCode()>;

// One reference to a PETSc or SLEPc object.
template <class Object, PetscErrorCode (*Destroy)(Object *)>
class Owned
{
public:
  Owned() = default;
  Owned(Owned &&other) noexcept : object_(std::exchange(other.object_, nullptr)) {}
  Owned &operator=(Owned &&other) noexcept
  {
    std::swap(object_, other.object_);
    return *this;
  }
  ~Owned() { reset(); }

  operator Object() const { return object_; }

  void reset() { (void)Destroy(&object_); }

  // The address for a PETSc constructor to fill.
  Object *put()
  {
    reset();
    return &object_;
  }

  PetscErrorCode share(Object object)
  {
    PetscCall(PetscObjectReference(asObject(object)));
    *put() = object;
    return PETSC_SUCCESS;
  }

private:
  Object object_ = nullptr;
};

using OwnedVec = Owned<Vec, VecDestroy>;
using OwnedMat = Owned<Mat, MatDestroy>;
using OwnedViewer = Owned<PetscViewer, PetscViewerDestroy>;

// Lets a callback that gets only the object find something of ours. Null takes it off again.
inline PetscErrorCode attach(PetscObject object, const char *key, void *pointer)
{
  Owned<PetscContainer, PetscContainerDestroy> container;
  if (pointer) PetscCall(PetscContainerCreate(PETSC_COMM_SELF, container.put()));
  if (pointer) PetscCall(PetscContainerSetPointer(container, pointer));
  return PetscObjectCompose(object, key, asObject<PetscContainer>(container));
}

// Null if there is none.
inline void *attached(PetscObject object, const char *key)
{
  PetscObject container = nullptr;
  void *pointer = nullptr;
  (void)PetscObjectQuery(object, key, &container);
  if (container) (void)PetscContainerGetPointer(reinterpret_cast<PetscContainer>(container), &pointer);
  return pointer;
}

// Makes `work` a vector like `model`, unless it already exists.
inline PetscErrorCode ensureVector(Vec model, OwnedVec &work)
{
  return work ? PETSC_SUCCESS : VecDuplicate(model, work.put());
}

// All ranks agree, without communication.
inline PetscErrorCode haveSameLayout(Vec first, Vec second, PetscBool &same)
{
  PetscLayout layouts[2] = {};
  PetscCall(VecGetLayout(first, &layouts[0]));
  PetscCall(VecGetLayout(second, &layouts[1]));
  return PetscLayoutCompare(layouts[0], layouts[1], &same);
}

// Puts a field of one of the user's objects back at the end of the scope.
template <class Value>
class Borrowed
{
public:
  explicit Borrowed(Value &field) : field_(field), saved_(field) {}
  Borrowed(Value &field, Value value) : Borrowed(field) { field_ = value; }
  Borrowed(const Borrowed &) = delete;
  Borrowed &operator=(const Borrowed &) = delete;
  ~Borrowed() { field_ = saved_; }

private:
  Value &field_;
  Value saved_;
};

// The same for a setting that has a getter and a setter.
template <class Object, class Value>
class BorrowedSetting
{
public:
  BorrowedSetting(Object object, PetscErrorCode (*get)(Object, Value *), PetscErrorCode (*set)(Object, Value),
                  Value value)
      : object_(object), set_(set), saved_(valueOf(get, object))
  {
    (void)set_(object_, value);
  }
  BorrowedSetting(const BorrowedSetting &) = delete;
  BorrowedSetting &operator=(const BorrowedSetting &) = delete;
  ~BorrowedSetting() { (void)set_(object_, saved_); }

private:
  Object object_;
  PetscErrorCode (*set_)(Object, Value);
  Value saved_;
};

// Suspends -fp_trap. A NaN or an overflow at a trial point is an answer, and no reason to stop the program.
class Untrapped
{
public:
  Untrapped() : pushed_(!PetscFPTrapPush(PETSC_FP_TRAP_OFF)) {}
  Untrapped(const Untrapped &) = delete;
  Untrapped &operator=(const Untrapped &) = delete;
  ~Untrapped()
  {
    if (pushed_) (void)PetscFPTrapPop();
  }

private:
  bool pushed_;
};

class LoggedEvent
{
public:
  explicit LoggedEvent(PetscLogEvent event) : event_(event)
  {
    (void)PetscLogEventBegin(event_, nullptr, nullptr, nullptr, nullptr);
  }
  LoggedEvent(const LoggedEvent &) = delete;
  LoggedEvent &operator=(const LoggedEvent &) = delete;
  ~LoggedEvent() { (void)PetscLogEventEnd(event_, nullptr, nullptr, nullptr, nullptr); }

private:
  [[maybe_unused]] PetscLogEvent event_;
};

// Runs `body` where PETSc or a C program is the caller, and turns an exception into a PETSc error.
template <class Body>
PetscErrorCode withoutExceptions(Body &&body)
{
  try {
    return body();
  } catch (const std::bad_alloc &) {
    SETERRQ(PETSC_COMM_SELF, PETSC_ERR_MEM, "newtonpod ran out of memory");
  } catch (const std::exception &error) {
    SETERRQ(PETSC_COMM_SELF, PETSC_ERR_LIB, "C++ exception inside a newtonpod solve: %s", error.what());
  }
}

} // namespace newtonpod
