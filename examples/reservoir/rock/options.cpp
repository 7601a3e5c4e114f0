#include "options.hpp"

#include "../owned.hpp"

#include <charconv>
#include <cstdlib>

namespace reservoir
{
namespace
{

constexpr int largest_count = 1'000'000;
constexpr std::size_t longest_option = 65536;

using Value = std::optional<std::string>;

// The values are taken as text, because PETSc's arrays would read "2-4" as a range, wrap on overflow, and cut
// "0,2" to 0.
PetscErrorCode get_values(MPI_Comm comm, std::array<Value, 6> &values)
{
  static constexpr std::array<std::array<const char *, 3>, 6> descriptions{{
      {"-reservoir_rock", "Rock files FILE[,FILE...], Eclipse or SPE10", "a synthetic field"},
      {"-reservoir_rock_dims", "Size ni,nj,nk of a field whose files do not state it", "that of SPE10"},
      {"-reservoir_rock_seed", "Seed of the synthetic field", "the standard field"},
      {"-reservoir_porosity", "Uniform porosity, in place of the field's", "the field's"},
      {"-reservoir_grid", "Size ni,nj,nk of the part of the field to simulate", "all of it"},
      {"-reservoir_origin", "First cell i,j,k of that part, from 1", "1,1,1"},
  }};
  std::vector<char> buffer(longest_option);

  PetscFunctionBeginUser;
  PetscOptionsBegin(comm, nullptr, "Reservoir rock", nullptr);
  for (std::size_t n = 0; n < values.size(); ++n) {
    const auto &[name, help, fallback] = descriptions.at(n);
    PetscBool given = PETSC_FALSE;
    PetscCall(PetscOptionsString(name, help, nullptr, fallback, buffer.data(), buffer.size(), &given));
    if (given) values.at(n) = buffer.data();
  }
  PetscOptionsEnd();
  PetscFunctionReturn(success);
}

std::vector<std::string> split_at_commas(const std::string &list)
{
  std::vector<std::string> parts(1);
  for (const char character : list) {
    if (character == ',') parts.emplace_back();
    else parts.back() += character;
  }
  return parts;
}

bool parse_whole(const std::string &digits, int &value)
{
  const char *end = digits.data() + digits.size();
  const auto [stop, status] = std::from_chars(digits.data(), end, value);
  return status == std::errc{} && stop == end;
}

PetscErrorCode parse_triple(MPI_Comm comm, const char *name, const Value &value, Triple &triple)
{
  PetscFunctionBeginUser;
  if (!value) PetscFunctionReturn(success);
  const std::vector<std::string> parts = split_at_commas(*value);
  triple[2] = 1;
  bool valid = parts.size() == 2 || parts.size() == 3;
  for (std::size_t n = 0; valid && n < parts.size(); ++n)
    valid = parse_whole(parts[n], triple.at(n)) && triple.at(n) >= 1 && triple.at(n) <= largest_count;
  PetscCheck(valid, comm, PETSC_ERR_USER_INPUT,
             "%s takes three whole numbers from 1 to %d, such as 60,20,1 (the third defaults to 1), not '%s'", name,
             largest_count, value->c_str());
  PetscFunctionReturn(success);
}

} // namespace

PetscErrorCode get_rock_options(MPI_Comm comm, RockOptions &options)
{
  std::array<Value, 6> values;
  const auto &[files, dimensions, seed, porosity, grid, origin] = values;

  PetscFunctionBeginUser;
  PetscCall(get_values(comm, values));
  PetscCall(parse_triple(comm, "-reservoir_rock_dims", dimensions, options.request.size));
  PetscCall(parse_triple(comm, "-reservoir_grid", grid, options.grid));
  PetscCall(parse_triple(comm, "-reservoir_origin", origin, options.origin));
  if (origin)
    for (int &index : options.origin) --index;
  if (files) {
    options.request.paths = split_at_commas(*files);
    for (const std::string &path : options.request.paths)
      PetscCheck(!path.empty(), comm, PETSC_ERR_USER_INPUT,
                 "-reservoir_rock takes file names with commas and no blanks between them, not '%s'", files->c_str());
  }
  if (seed) {
    PetscCheck(!files, comm, PETSC_ERR_USER_INPUT, "-reservoir_rock_seed is for the synthetic field, not for files");
    PetscCheck(parse_whole(*seed, options.seed), comm, PETSC_ERR_USER_INPUT,
               "-reservoir_rock_seed takes a whole number of at most 9 digits, not '%s'", seed->c_str());
  }
  if (porosity) {
    char *stop = nullptr;
    const double value = std::strtod(porosity->c_str(), &stop);
    PetscCheck(*stop == '\0' && value > 0 && value <= 1, comm, PETSC_ERR_USER_INPUT,
               "-reservoir_porosity takes a fraction above 0 and at most 1, such as 0.2, not '%s'", porosity->c_str());
    options.request.uniform_porosity = value;
  }
  PetscFunctionReturn(success);
}

} // namespace reservoir
