#include "xdmf.hpp"

#include "rock/error.hpp"

#include <cerrno>
#include <filesystem>
#include <fstream>
#include <limits>

namespace reservoir
{
namespace
{

namespace fs = std::filesystem;

// One array of cell values in the result file.
struct Attribute {
  const char *name, *dataset;
  bool timed;            // the dataset's first axis is time
  int component, out_of; // along its last axis; 0 of 0 if it has none
};

constexpr std::array<Attribute, 11> attributes{{
    {"pressure_Pa", "pressure", true, 0, 0},
    {"oil_saturation", "oil_saturation", true, 0, 0},
    {"water_mol", "moles", true, 0, 4},
    {"methane_mol", "moles", true, 1, 4},
    {"decane_mol", "moles", true, 2, 4},
    {"co2_mol", "moles", true, 3, 4},
    {"porosity", "rock/porosity", false, 0, 0},
    {"permeability_x_m2", "rock/permeability", false, 0, 3},
    {"permeability_y_m2", "rock/permeability", false, 1, 3},
    {"permeability_z_m2", "rock/permeability", false, 2, 3},
    {"active", "rock/active", false, 0, 0},
}};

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

std::string joined(const std::vector<std::size_t> &numbers)
{
  std::string result;
  for (const std::size_t number : numbers) result += text(result.empty() ? "" : " ", number);
  return result;
}

class Writer
{
public:
  Writer(std::ostream &out, const std::string &result_path, const Triple &cells, std::size_t frames)
      : out_(out), file_(escaped("./" + fs::path(result_path).filename().string())),
        cells_(cells.rbegin(), cells.rend()), frames_(frames)
  {
  }

  void grid(std::size_t frame, double time)
  {
    const std::vector<std::size_t> nodes{cells_[0] + 1, cells_[1] + 1, cells_[2] + 1};
    out_ << "   <Grid Name=\"frame_" << frame << "\" GridType=\"Uniform\">\n"
         << "    <Time Value=\"" << time << "\"/>\n"
         << "    <Topology TopologyType=\"3DRectMesh\" Dimensions=\"" << joined(nodes) << "\"/>\n"
         << "    <Geometry GeometryType=\"VXVYVZ\">\n";
    for (int axis = 0; axis < 3; ++axis)
      out_ << "     " << dataset(text("grid/", "xyz"[axis]), {nodes[2 - axis]}) << '\n';
    out_ << "    </Geometry>\n";
    for (const Attribute &attribute : attributes)
      out_ << "    <Attribute Name=\"" << attribute.name << "\" AttributeType=\"Scalar\" Center=\"Cell\">\n"
           << "     " << values(attribute, frame) << "\n    </Attribute>\n";
    out_ << "   </Grid>\n";
  }

private:
  [[nodiscard]] std::string dataset(const std::string &name, const std::vector<std::size_t> &shape) const
  {
    return text(R"(<DataItem Format="HDF" NumberType="Float" Precision="8" Dimensions=")", joined(shape), "\">", file_,
                ":/", name, "</DataItem>");
  }

  [[nodiscard]] std::string values(const Attribute &attribute, std::size_t frame) const
  {
    std::vector<std::size_t> shape, start, count;
    const auto add_axis = [&](std::size_t length, std::size_t first, std::size_t taken) {
      shape.push_back(length);
      start.push_back(first);
      count.push_back(taken);
    };
    if (attribute.timed) add_axis(frames_, frame, 1);
    for (const std::size_t length : cells_) add_axis(length, 0, length);
    if (attribute.out_of > 0) add_axis(attribute.out_of, attribute.component, 1);
    if (shape == cells_) return dataset(attribute.dataset, shape);

    const std::vector<std::size_t> stride(shape.size(), 1);
    return text(R"(<DataItem ItemType="HyperSlab" NumberType="Float" Precision="8" Dimensions=")", joined(cells_),
                "\">\n", R"(      <DataItem Format="XML" NumberType="Int" Dimensions="3 )", shape.size(), "\">",
                joined(start), "  ", joined(stride), "  ", joined(count), "</DataItem>\n      ",
                dataset(attribute.dataset, shape), "\n     </DataItem>");
  }

  std::ostream &out_;
  std::string file_;
  std::vector<std::size_t> cells_; // along k, j and i
  std::size_t frames_;
};

} // namespace

std::string xdmf_path(const std::string &result_path)
{
  fs::path path = result_path;
  return path.extension() == ".h5" ? path.replace_extension(".xmf").string() : result_path + ".xmf";
}

std::string write_xdmf(const std::string &result_path, const Triple &cells, const std::vector<double> &times)
{
  const std::string path = xdmf_path(result_path), draft = path + ".partial";
  std::ofstream out(draft);
  out.precision(std::numeric_limits<double>::digits10);
  out << "<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<Xdmf Version=\"2.0\">\n <Domain>\n"
      << "  <Grid Name=\"reservoir\" GridType=\"Collection\" CollectionType=\"Temporal\">\n";
  Writer writer(out, result_path, cells, times.size());
  for (std::size_t frame = 0; frame < times.size(); ++frame) writer.grid(frame, times[frame]);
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
