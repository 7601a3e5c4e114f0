#include "file_names.hpp"

#include "../output/hdf5_file.hpp"
#include "../rock/error.hpp"
#include "../xdmf.hpp"
#include "arguments.hpp"

#include <filesystem>
#include <sstream>

namespace reservoir
{
namespace
{

namespace fs = std::filesystem;

struct NamedFile {
  std::string option, path;
};

// Also through links, and for files that do not exist yet.
bool is_same_file(const std::string &one, const std::string &other)
{
  std::error_code ignored;
  const auto place = [&](const std::string &path) {
    return fs::weakly_canonical(fs::absolute(path, ignored), ignored);
  };
  return fs::equivalent(one, other, ignored) || (!place(one).empty() && place(one) == place(other));
}

std::vector<NamedFile> own_outputs(const Settings &settings)
{
  std::vector<NamedFile> outputs;
  const auto add = [&](const char *option, const std::string &path) {
    outputs.insert(outputs.end(), {{option, path}, {option, Hdf5File::draft_of(path)}});
  };
  if (!settings.output.empty()) add("-reservoir_output", settings.output);
  if (!settings.output.empty()) add("-reservoir_output", xdmf_path(settings.output));
  if (!settings.checkpoint.empty()) add("-reservoir_checkpoint", settings.checkpoint);
  return outputs;
}

// PETSc's views and monitors take "type:file:format", or "draw:type:file". A few of its options take a bare name.
void add_petsc_outputs(std::vector<NamedFile> &outputs)
{
  for (const auto &[name, words, source] : options_in_force()) {
    if (name.rfind("-reservoir_", 0) == 0) continue;
    const std::string value = joined(words, " ");
    if (name == "-citations" || name.find("_filename") != std::string::npos)
      outputs.push_back({name, expanded_path(value)});
    std::istringstream parts(value);
    std::string type, file;
    std::getline(parts, type, ':');
    if (type == "draw") std::getline(parts, type, ':');
    if (std::getline(parts, file, ':')) outputs.push_back({name, expanded_path(file)});
  }
}

std::string find_clash(const Settings &settings, const std::vector<NamedFile> &inputs,
                       const std::vector<NamedFile> &outputs)
{
  for (const NamedFile &output : outputs) {
    std::error_code ignored;
    if (output.path.empty() || fs::is_character_file(output.path, ignored)) continue;
    for (const NamedFile &input : inputs) {
      // A run may carry its checkpoint forward, since only a whole later one replaces it.
      const bool carried = input.option == "-reservoir_restart" && output.path == settings.checkpoint;
      if (!input.path.empty() && !carried && is_same_file(input.path, output.path))
        return text(output.option, " would overwrite ", input.path, ", which ", input.option, " reads; give ",
                    output.option, " another name");
    }
    for (const NamedFile &own : own_outputs(settings))
      if (own.option != output.option && is_same_file(own.path, output.path))
        return text(output.option, " and ", own.option, " must name different files, but both write ", own.path);
  }
  if (settings.restart.empty() || settings.output.empty()) return "";
  for (const std::string &path : {settings.output, Hdf5File::draft_of(settings.output)})
    if (std::error_code ignored; fs::exists(path, ignored))
      return path +
             " exists, and a restart would replace it with the later times alone; give -reservoir_output a new name";
  return "";
}

} // namespace

PetscErrorCode check_file_names(MPI_Comm comm, const Settings &settings, const std::vector<std::string> &rock_files)
{
  std::vector<NamedFile> outputs = own_outputs(settings);
  std::vector<NamedFile> inputs{{"-reservoir_wells", settings.well_file},
                                {"-reservoir_restart", settings.restart},
                                {"-reservoir_compare", settings.compare}};
  PetscFunctionBeginUser;
  for (const std::string &path : rock_files) inputs.push_back({"-reservoir_rock", path});
  PetscCall(on_first_rank(comm, [&] {
    for (const std::string &path : typed_options().files) inputs.push_back({"-options_file", path});
    add_petsc_outputs(outputs);
    return find_clash(settings, inputs, outputs);
  }));

  for (const std::string &path : {settings.output, settings.checkpoint})
    if (!path.empty()) PetscCall(Hdf5File::check_writable(comm, path));
  if (!settings.output.empty()) PetscCall(Hdf5File::check_writable(comm, xdmf_path(settings.output)));
  PetscFunctionReturn(success);
}

} // namespace reservoir
