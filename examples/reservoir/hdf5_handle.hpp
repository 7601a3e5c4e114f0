// Sole ownership of an HDF5 identifier.
#pragma once

#include <hdf5.h>

namespace reservoir
{

// HDF5 calls fail harmlessly on an invalid identifier, so a chain of calls needs one check.
class Handle
{
public:
  explicit Handle(hid_t id) : id_(id) {}
  Handle(const Handle &) = delete;
  Handle &operator=(const Handle &) = delete;
  ~Handle()
  {
    if (id_ >= 0) H5Idec_ref(id_);
  }
  operator hid_t() const { return id_; }

private:
  hid_t id_;
};

} // namespace reservoir
