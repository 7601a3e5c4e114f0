#include "hdf5_file.hpp"

#include "../hdf5_handle.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <filesystem>
#include <numeric>

namespace reservoir
{
namespace
{

namespace fs = std::filesystem;

hid_t create_space(const std::vector<hsize_t> &shape, const hsize_t *limits = nullptr)
{
  return shape.empty() ? H5Screate(H5S_SCALAR) : H5Screate_simple(static_cast<int>(shape.size()), shape.data(), limits);
}

bool select(hid_t space, const Slab &slab)
{
  return slab.shape.empty() ||
         H5Sselect_hyperslab(space, H5S_SELECT_SET, slab.first.data(), nullptr, slab.size.data(), nullptr) >= 0;
}

hid_t text_type(std::size_t length)
{
  const hid_t type = H5Tcopy(H5T_C_S1);
  H5Tset_size(type, length + 1);
  H5Tset_cset(type, H5T_CSET_UTF8);
  return type;
}

bool write_attribute(hid_t object, const char *name, hid_t type, const void *value)
{
  const Handle attribute(H5Acreate2(object, name, type, Handle(create_space({})), H5P_DEFAULT, H5P_DEFAULT));
  return H5Awrite(attribute, type, value) >= 0;
}

bool write_text(hid_t object, const char *name, const std::string &text)
{
  return write_attribute(object, name, Handle(text_type(text.size())), text.c_str());
}

bool read_attribute(hid_t object, const char *name, hid_t type, void *value)
{
  const Handle attribute(H5Aopen(object, name, H5P_DEFAULT));
  return H5Sget_simple_extent_npoints(Handle(H5Aget_space(attribute))) == 1 && H5Aread(attribute, type, value) >= 0;
}

hid_t parallel_access(MPI_Comm comm)
{
  H5Eset_auto2(H5E_DEFAULT, nullptr, nullptr); // failures are reported through PETSc
  const hid_t list = H5Pcreate(H5P_FILE_ACCESS);
  H5Pset_fapl_mpio(list, comm, MPI_INFO_NULL);
  H5Pset_libver_bounds(list, H5F_LIBVER_V18, H5F_LIBVER_LATEST); // the oldest layout whose metadata have checksums
  return list;
}

hid_t collective_transfer()
{
  const hid_t list = H5Pcreate(H5P_DATASET_XFER);
  H5Pset_dxpl_mpio(list, H5FD_MPIO_COLLECTIVE);
  return list;
}

fs::path folder_of(const std::string &path)
{
  const fs::path folder = fs::path(path).parent_path();
  return folder.empty() ? "." : folder;
}

bool synchronise(const fs::path &path)
{
  const int descriptor = ::open(path.c_str(), O_RDONLY);
  if (descriptor < 0) return false;
  const bool synchronised = ::fsync(descriptor) == 0;
  return ::close(descriptor) == 0 && synchronised;
}

std::string system_error(const std::string &action, const std::string &path)
{
  return "Cannot " + action + " " + path + ": " + std::strerror(errno);
}

} // namespace

PetscErrorCode on_first_rank(MPI_Comm comm, const std::function<std::string()> &task)
{
  PetscMPIInt rank = 0;
  std::array<char, 1024> message{};
  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (rank == 0) task().copy(message.data(), message.size() - 1);
  PetscCallMPI(MPI_Bcast(message.data(), message.size(), MPI_CHAR, 0, comm));
  PetscCheck(!message[0], comm, PETSC_ERR_FILE_OPEN, "%s", message.data());
  PetscFunctionReturn(success);
}

Slab Slab::of_cells(const Grid &grid, int values_per_cell)
{
  Slab slab{{grid.size.rbegin(), grid.size.rend()},
            {grid.owned.first.rbegin(), grid.owned.first.rend()},
            {grid.owned.size.rbegin(), grid.owned.size.rend()}};
  if (values_per_cell > 1) {
    slab.shape.push_back(values_per_cell);
    slab.first.push_back(0);
    slab.size.push_back(values_per_cell);
  }
  return slab;
}

Hdf5File::~Hdf5File()
{
  // Closing would record data that never reached the disk. Left open, the file stays as it was at the last flush.
  if (file_ >= 0 && !failed_) H5Fclose(file_);
}

PetscErrorCode Hdf5File::agree(bool succeeded, const std::string &action)
{
  int everywhere = succeeded;
  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Allreduce(MPI_IN_PLACE, &everywhere, 1, MPI_INT, MPI_MIN, comm_));
  failed_ = !everywhere && open_path_ != path_;
  PetscCheck(everywhere, comm_, PETSC_ERR_FILE_UNEXPECTED, "%s: %s", open_path_.c_str(), action.c_str());
  PetscFunctionReturn(success);
}

PetscErrorCode Hdf5File::check_writable(MPI_Comm comm, const std::string &path)
{
  return on_first_rank(comm, [&]() -> std::string {
    std::error_code ignored;
    for (const std::string &name : {path, draft_of(path)}) {
      if (!fs::exists(name, ignored)) continue;
      if (!fs::is_regular_file(name, ignored)) return "Cannot write " + name + ": it is not a regular file";
      if (::access(name.c_str(), W_OK) != 0) return system_error("write", name);
    }
    return ::access((folder_of(path) / ".").c_str(), W_OK) == 0 ? "" : system_error("write", path);
  });
}

// MPI libraries do not all report a full disk, so look before writing.
PetscErrorCode Hdf5File::check_space(const Slab &slab) const
{
  constexpr hsize_t metadata = 1 << 16;
  const hsize_t bytes =
      std::accumulate(slab.shape.begin(), slab.shape.end(), hsize_t{sizeof(double)}, std::multiplies<>());
  return on_first_rank(comm_, [&]() -> std::string {
    std::error_code unknown;
    const auto available = fs::space(folder_of(path_), unknown).available;
    return unknown || available >= bytes + metadata ? "" : "Cannot write " + open_path_ + ": the disk is full";
  });
}

PetscErrorCode Hdf5File::create(MPI_Comm comm, const std::string &path, const std::string &format, int version)
{
  PetscFunctionBeginUser;
  comm_ = comm;
  path_ = path;
  open_path_ = draft_of(path);
  PetscCall(check_writable(comm, path));
  PetscCall(check_space({}));
  file_ = H5Fcreate(open_path_.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, Handle(parallel_access(comm)));
  PetscCall(agree(file_ >= 0, "cannot create the file"));
  PetscCall(set_text("format", format));
  PetscCall(agree(write_attribute(file_, "format_version", H5T_NATIVE_INT, &version), "cannot write its version"));
  PetscFunctionReturn(success);
}

PetscErrorCode Hdf5File::open(MPI_Comm comm, const std::string &path, const std::string &format, int version)
{
  std::array<char, 64> found_format{};
  int found_version = 0;
  PetscFunctionBeginUser;
  comm_ = comm;
  path_ = open_path_ = path;
  PetscCall(on_first_rank(comm, [&]() -> std::string {
    std::error_code ignored;
    if (::access(path.c_str(), R_OK) != 0) return system_error("read", path);
    return fs::is_regular_file(path, ignored) ? "" : "Cannot read " + path + ": it is not a regular file";
  }));
  file_ = H5Fopen(path.c_str(), H5F_ACC_RDONLY, Handle(parallel_access(comm)));
  PetscCall(agree(file_ >= 0, "not an HDF5 file, or not a complete one"));
  const bool marked =
      read_attribute(file_, "format", Handle(text_type(found_format.size() - 1)), found_format.data()) &&
      read_attribute(file_, "format_version", H5T_NATIVE_INT, &found_version);
  PetscCall(agree(marked && format == found_format.data(), "not a " + format + ", or a damaged one"));
  PetscCall(agree(found_version >= 1 && found_version <= version,
                  "its format version is " + std::to_string(found_version) + ", and this release reads up to " +
                      std::to_string(version)));
  PetscFunctionReturn(success);
}

PetscErrorCode Hdf5File::flush()
{
  return agree(H5Fflush(file_, H5F_SCOPE_GLOBAL) >= 0, "cannot finish writing; is the disk full?");
}

PetscErrorCode Hdf5File::close()
{
  const bool closed = H5Fclose(file_) >= 0;
  file_ = -1;
  return agree(closed, "cannot finish writing; is the disk full?");
}

PetscErrorCode Hdf5File::commit()
{
  return on_first_rank(comm_, [&]() -> std::string {
    if (!synchronise(open_path_)) return system_error("write", open_path_);
    if (::rename(open_path_.c_str(), path_.c_str()) != 0) return system_error("replace", path_);
    synchronise(folder_of(path_)); // not every file system can, and both versions of the file are whole
    return "";
  });
}

PetscErrorCode Hdf5File::set_text(const char *name, const std::string &text)
{
  return agree(write_text(file_, name, text), std::string("cannot write ") + name);
}

PetscErrorCode Hdf5File::create_dataset(const char *name, const char *units, const Slab &slab, bool growing)
{
  const Handle links(H5Pcreate(H5P_LINK_CREATE)), layout(H5Pcreate(H5P_DATASET_CREATE));
  H5Pset_create_intermediate_group(links, 1);
  H5Pset_fill_time(layout, H5D_FILL_TIME_NEVER);
  std::vector<hsize_t> limits = slab.shape, chunk = slab.shape;
  if (growing) {
    limits[0] = H5S_UNLIMITED;
    if (chunk.size() > 1) chunk[1] = 1; // one layer
    H5Pset_chunk(layout, static_cast<int>(chunk.size()), chunk.data());
  }
  const Handle space(create_space(slab.shape, limits.data()));
  const Handle dataset(H5Dcreate2(file_, name, H5T_IEEE_F64LE, space, links, layout, H5P_DEFAULT));
  return agree(write_text(dataset, "units", units), std::string("cannot create ") + name);
}

PetscErrorCode Hdf5File::write_slab(const char *name, const Slab &slab, bool growing, const double *values)
{
  const std::string failure = std::string("cannot write ") + name + "; is the disk full?";
  PetscMPIInt rank = 0;
  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(comm_, &rank));
  const Handle dataset(H5Dopen2(file_, name, H5P_DEFAULT));
  if (growing) PetscCall(agree(H5Dset_extent(dataset, slab.shape.data()) >= 0, failure));
  const Handle in_file(H5Dget_space(dataset)), in_memory(create_space(slab.size));
  bool written = select(in_file, slab);
  if (slab.shape.size() > 1)
    written &= H5Dwrite(dataset, H5T_NATIVE_DOUBLE, in_memory, in_file, Handle(collective_transfer()), values) >= 0;
  else if (rank == 0) written &= H5Dwrite(dataset, H5T_NATIVE_DOUBLE, in_memory, in_file, H5P_DEFAULT, values) >= 0;
  PetscCall(agree(written, failure));
  PetscFunctionReturn(success);
}

PetscErrorCode Hdf5File::write(const char *name, const char *units, const Slab &slab, const double *values)
{
  PetscFunctionBeginUser;
  PetscCall(check_space(slab));
  PetscCall(create_dataset(name, units, slab, false));
  PetscCall(write_slab(name, slab, false, values));
  PetscFunctionReturn(success);
}

PetscErrorCode Hdf5File::append(const char *name, const char *units, hsize_t frame, Slab slab, const double *values)
{
  PetscFunctionBeginUser;
  PetscCall(check_space(slab));
  slab.shape.insert(slab.shape.begin(), frame + 1);
  slab.first.insert(slab.first.begin(), frame);
  slab.size.insert(slab.size.begin(), 1);
  if (frame == 0) PetscCall(create_dataset(name, units, slab, true));
  PetscCall(write_slab(name, slab, true, values));
  PetscFunctionReturn(success);
}

PetscErrorCode Hdf5File::read(const char *name, const Slab &slab, double *values)
{
  PetscFunctionBeginUser;
  const Handle dataset(H5Dopen2(file_, name, H5P_DEFAULT));
  const Handle in_file(H5Dget_space(dataset)), in_memory(create_space(slab.size));
  const int axes = H5Sget_simple_extent_ndims(in_file);
  PetscCall(agree(axes >= 0, std::string("its dataset ") + name + " is missing or damaged"));
  std::vector<hsize_t> shape(axes);
  H5Sget_simple_extent_dims(in_file, shape.data(), nullptr);
  PetscCall(agree(shape == slab.shape, std::string(name) + " does not fit this run; was it written on another grid?"));
  PetscCall(
      agree(select(in_file, slab) && H5Dread(dataset, H5T_NATIVE_DOUBLE, in_memory, in_file, H5P_DEFAULT, values) >= 0,
            std::string("cannot read ") + name));
  PetscFunctionReturn(success);
}

} // namespace reservoir
