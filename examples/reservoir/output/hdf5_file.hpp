// Parallel HDF5 files of doubles. Every call is collective, and a failure on any rank is an error on all of them.
#pragma once

#include "../flow/grid.hpp"

#include <hdf5.h>

#include <string>

namespace reservoir
{

// The part of a dataset that this rank reads or writes.
struct Slab {
  std::vector<hsize_t> shape, first, size;

  // The rank's cells, with a last axis of `values_per_cell` if that is more than 1.
  static Slab of_cells(const Grid &grid, int values_per_cell = 1);
  // A list, or with no shape one number, that every rank holds.
  static Slab whole(const std::vector<hsize_t> &shape) { return {shape, std::vector<hsize_t>(shape.size()), shape}; }
};

class Hdf5File
{
public:
  Hdf5File() = default;
  Hdf5File(const Hdf5File &) = delete;
  Hdf5File &operator=(const Hdf5File &) = delete;
  ~Hdf5File();

  // A new file is written under this name. Only commit() touches `path` itself.
  static std::string draft_of(const std::string &path) { return path + ".partial"; }
  // Raises the error that create() and commit() would, and changes no file.
  static PetscErrorCode check_writable(MPI_Comm comm, const std::string &path);

  PetscErrorCode create(MPI_Comm comm, const std::string &path, const std::string &format, int version);
  // Refuses another format, and a version above `version`.
  PetscErrorCode open(MPI_Comm comm, const std::string &path, const std::string &format, int version);
  PetscErrorCode flush();
  PetscErrorCode close();
  // After close(): waits for the disk, then puts the draft in the place of any earlier file, in one step.
  PetscErrorCode commit();

  PetscErrorCode set_text(const char *name, const std::string &text);
  PetscErrorCode write(const char *name, const char *units, const Slab &slab, const double *values);
  // Writes entry `frame` of a dataset whose first axis grows.
  PetscErrorCode append(const char *name, const char *units, hsize_t frame, Slab slab, const double *values);
  // The dataset must have the slab's shape.
  PetscErrorCode read(const char *name, const Slab &slab, double *values);

private:
  PetscErrorCode agree(bool succeeded, const std::string &action);
  PetscErrorCode check_space(const Slab &slab) const;
  PetscErrorCode create_dataset(const char *name, const char *units, const Slab &slab, bool growing);
  PetscErrorCode write_slab(const char *name, const Slab &slab, bool growing, const double *values);

  MPI_Comm comm_ = MPI_COMM_NULL;
  std::string path_, open_path_;
  hid_t file_ = -1;
  bool failed_ = false;
};

// Runs `task` on rank 0. If it returns any text, raises that as an error on all ranks.
PetscErrorCode on_first_rank(MPI_Comm comm, const std::function<std::string()> &task);

} // namespace reservoir
