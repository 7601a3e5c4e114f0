#include "xdmf.hpp"

#include "hdf5_handle.hpp"
#include "rock/error.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <filesystem>
#include <fstream>
#include <iostream>
#include <limits>

namespace reservoir
{
namespace
{

namespace fs = std::filesystem;

// One value for each cell, from a dataset of the result file.
struct Attribute {
  const char *name, *dataset;
  bool timed;    // the dataset's first axis is time
  int component; // along its last axis, or -1 if that axis is i

  [[nodiscard]] std::string view(std::size_t frame) const
  {
    return timed ? text("/xdmf/", frame, "/", name) : text("/xdmf/rock/", name);
  }
};

constexpr std::array<Attribute, 13> attributes{{
    {"pressure_Pa", "/pressure", true, -1},
    {"oil_saturation", "/oil_saturation", true, -1},
    {"water_mol", "/moles", true, 0},
    {"methane_mol", "/moles", true, 1},
    {"decane_mol", "/moles", true, 2},
    {"co2_mol", "/moles", true, 3},
    {"porosity", "/rock/porosity", false, -1},
    {"permeability_x_m2", "/rock/permeability", false, 0},
    {"permeability_y_m2", "/rock/permeability", false, 1},
    {"permeability_z_m2", "/rock/permeability", false, 2},
    {"pore_volume_m3", "/rock/pore_volume", false, -1},
    {"depth_m", "/grid/depth", false, -1},
    {"active", "/rock/active", false, -1},
}};

std::vector<hsize_t> shape_of(hid_t file, const char *name)
{
  const Handle dataset(H5Dopen2(file, name, H5P_DEFAULT)), space(H5Dget_space(dataset));
  std::vector<hsize_t> shape(std::max(H5Sget_simple_extent_ndims(space), 0));
  H5Sget_simple_extent_dims(space, shape.data(), nullptr);
  return shape;
}

bool add_views(hid_t file, const Attribute &attribute)
{
  const std::vector<hsize_t> shape = shape_of(file, attribute.dataset);
  const int k_axis = attribute.timed ? 1 : 0, axes = k_axis + 3 + (attribute.component >= 0 ? 1 : 0);
  if (static_cast<int>(shape.size()) != axes) return false;
  std::vector<hsize_t> first(axes), count(axes, 1);
  std::copy_n(&shape[k_axis], 3, &count[k_axis]);
  if (attribute.component >= 0) first.back() = attribute.component;

  const Handle source(H5Screate_simple(axes, shape.data(), nullptr));
  const Handle cells(H5Screate_simple(3, &shape[k_axis], nullptr)), links(H5Pcreate(H5P_LINK_CREATE));
  H5Pset_create_intermediate_group(links, 1);
  for (hsize_t frame = 0; frame < (attribute.timed ? shape[0] : 1); ++frame) {
    first[0] = frame;
    const Handle layout(H5Pcreate(H5P_DATASET_CREATE));
    if (H5Sselect_hyperslab(source, H5S_SELECT_SET, first.data(), nullptr, count.data(), nullptr) < 0) return false;
    if (H5Pset_virtual(layout, cells, ".", attribute.dataset, source) < 0) return false;
    const Handle view(
        H5Dcreate2(file, attribute.view(frame).c_str(), H5T_IEEE_F64LE, cells, links, layout, H5P_DEFAULT));
    if (view < 0) return false;
  }
  return true;
}

// Running out of space while it adds the views would damage a whole result.
bool has_room_for_views(hid_t file, const std::string &path)
{
  constexpr std::uintmax_t bytes_per_frame = 16384, spare_frames = 16;
  const std::vector<hsize_t> frames = shape_of(file, "/time");
  std::error_code unknown;
  const auto size = static_cast<off_t>(fs::file_size(path, unknown));
  if (unknown || frames.empty()) return true;
  // Only taking the space tells, since a quota does not show in what the disk has free.
  const int descriptor = ::open(path.c_str(), O_WRONLY);
  const int error =
      ::posix_fallocate(descriptor, size, static_cast<off_t>((frames[0] + spare_frames) * bytes_per_frame));
  const bool restored = ::ftruncate(descriptor, size) == 0;
  ::close(descriptor);
  return restored && error != ENOSPC && error != EDQUOT && error != EFBIG;
}

// XDMF gives ':' and '|' a meaning in a file's name, and XML holds only valid UTF-8 without control characters.
bool is_expressible(const std::string &name)
{
  int awaited = 0; // bytes that continue a character
  for (const unsigned char byte : name) {
    if (byte < ' ' || byte == ':' || byte == '|' || (awaited > 0) != ((byte & 0xC0U) == 0x80)) return false;
    awaited = awaited > 0 ? awaited - 1 : (byte >= 0xC0) + (byte >= 0xE0) + (byte >= 0xF0);
  }
  return awaited == 0;
}

std::string escaped(const std::string &name)
{
  std::string result;
  for (const char character : name) {
    if (character == '&') result += "&amp;";
    else if (character == '<') result += "&lt;";
    else if (character == '>') result += "&gt;";
    else result += character;
  }
  return result;
}

void write_frame(std::ostream &out, const std::string &file, const Triple &cells, std::size_t frame, double time)
{
  const auto data = [&](const std::string &dataset, const std::string &shape) {
    out << R"(     <DataItem Format="HDF" NumberType="Float" Precision="8" Dimensions=")" << shape << "\">" << file
        << ':' << dataset << "</DataItem>\n";
  };
  const auto shape = [&](int more) { return text(cells[2] + more, " ", cells[1] + more, " ", cells[0] + more); };
  out << "   <Grid Name=\"reservoir\" GridType=\"Uniform\">\n"
      << "    <Time Value=\"" << time << "\"/>\n"
      << R"(    <Topology TopologyType="3DRectMesh" Dimensions=")" << shape(1) << "\"/>\n"
      << "    <Geometry GeometryType=\"VXVYVZ\">\n";
  for (int axis = 0; axis < 3; ++axis) data(text("/grid/", "xyz"[axis]), text(cells.at(axis) + 1));
  out << "    </Geometry>\n";
  for (const Attribute &attribute : attributes) {
    out << "    <Attribute Name=\"" << attribute.name << "\" AttributeType=\"Scalar\" Center=\"Cell\">\n";
    data(attribute.view(frame), shape(0));
    out << "    </Attribute>\n";
  }
  out << "   </Grid>\n";
}

} // namespace

std::string xdmf_path(const std::string &result_path)
{
  fs::path path = result_path;
  return path.extension() == ".h5" ? path.replace_extension(".xmf").string() : result_path + ".xmf";
}

std::string add_xdmf_views(const std::string &hdf5_path)
{
  const Handle file(H5Fopen(hdf5_path.c_str(), H5F_ACC_RDWR, H5P_DEFAULT));
  if (!has_room_for_views(file, hdf5_path)) return "Cannot write " + hdf5_path + ": the disk is full";
  const bool added = std::all_of(attributes.begin(), attributes.end(),
                                 [&](const Attribute &attribute) { return add_views(file, attribute); });
  return added && H5Fflush(file, H5F_SCOPE_LOCAL) >= 0 ? "" : "Cannot add the views for XDMF to " + hdf5_path;
}

std::string write_xdmf(const std::string &result_path, const Triple &cells, const std::vector<double> &times)
{
  const std::string name = fs::path(result_path).filename().string();
  if (!is_expressible(name)) {
    std::cerr << "warning: " << result_path << " gets no XDMF file, which needs a name in UTF-8 without ':' or '|'\n";
    return "";
  }
  const std::string path = xdmf_path(result_path), draft = path + ".partial";
  const std::string file = "./" + escaped(name); // readers would trim a leading blank
  std::ofstream out(draft);
  out.precision(std::numeric_limits<double>::digits10);
  out << "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<Xdmf Version=\"2.0\">\n <Domain>\n"
      << "  <Grid Name=\"series\" GridType=\"Collection\" CollectionType=\"Temporal\">\n";
  for (std::size_t frame = 0; frame < times.size(); ++frame) write_frame(out, file, cells, frame, times[frame]);
  out << "  </Grid>\n </Domain>\n</Xdmf>\n";
  out.close();

  std::error_code status(out ? 0 : errno, std::generic_category());
  if (out) fs::rename(draft, path, status);
  if (out && !status) return "";
  std::error_code ignored;
  fs::remove(draft, ignored);
  return "Cannot write " + path + ": " + status.message();
}

} // namespace reservoir
