#include "wells.hpp"

#include "../rock/decoder.hpp"

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <iterator>
#include <map>
#include <set>
#include <sstream>

namespace reservoir
{
namespace
{

constexpr double never = std::numeric_limits<double>::infinity();
constexpr int largest_file = 1 << 24; // bytes

PetscErrorCode broadcast_file(MPI_Comm comm, const std::string &path, std::string &text)
{
  PetscMPIInt rank = 0;
  int length = 0; // or minus the error number
  PetscFunctionBeginUser;
  PetscCallMPI(MPI_Comm_rank(comm, &rank));
  if (rank == 0) {
    std::ifstream file(path, std::ios::binary);
    text.resize(largest_file);
    file.read(text.data(), largest_file);
    length = file.eof() ? static_cast<int>(file.gcount()) : file ? -EFBIG : -std::max(errno, 1);
  }
  PetscCallMPI(MPI_Bcast(&length, 1, MPI_INT, 0, comm));
  PetscCheck(length >= 0, comm, PETSC_ERR_FILE_OPEN, "Cannot read the well file %s: %s", path.c_str(),
             std::strerror(-length));
  text.resize(length);
  PetscCallMPI(MPI_Bcast(text.data(), length, MPI_CHAR, 0, comm));
  PetscFunctionReturn(success);
}

PetscErrorCode parse_well(MPI_Comm comm, const std::vector<std::string> &words, const Triple &size, WellSetting &well)
{
  const char *where = well.origin.c_str();
  std::array<double, 8> numbers{};
  PetscFunctionBeginUser;
  PetscCheck(
      words.size() == numbers.size(), comm, PETSC_ERR_USER_INPUT,
      "%s: expected the 8 numbers \"day i j k rate methane decane co2\" with blanks between them, found %zu words",
      where, words.size());
  for (std::size_t n = 0; n < numbers.size(); ++n) {
    char *end = nullptr;
    numbers[n] = std::strtod(words[n].c_str(), &end);
    PetscCheck(end == words[n].c_str() + words[n].size() && std::isfinite(numbers[n]), comm, PETSC_ERR_USER_INPUT,
               "%s: \"%.40s\" is not a finite number", where, words[n].c_str());
  }
  for (int axis = 0; axis < 3; ++axis) {
    const double index = numbers[1 + axis];
    PetscCheck(index >= 1 && index <= size[axis] && index == std::floor(index), comm, PETSC_ERR_USER_INPUT,
               "%s: %c = %.40s is not a whole number from 1 to %d", where, "ijk"[axis], words[1 + axis].c_str(),
               size[axis]);
    well.cell[axis] = static_cast<int>(index) - 1;
  }
  well.time = numbers[0];
  well.rate = numbers[4];
  // A well that is shut needs no composition.
  well.fractions =
      well.rate == 0 ? PerComponent<double>{0, 0, 1} : PerComponent<double>{numbers[5], numbers[6], numbers[7]};
  PetscCheck(well.time >= 0, comm, PETSC_ERR_USER_INPUT, "%s: the day is negative", where);
  PetscCheck(well.rate >= 0, comm, PETSC_ERR_USER_INPUT, "%s: the rate is negative, but wells only inject", where);
  PetscCheck(are_fractions(well.fractions), comm, PETSC_ERR_USER_INPUT,
             "%s: the mole fractions must be at least 0 and add up to 1", where);
  PetscFunctionReturn(success);
}

} // namespace

bool are_fractions(const PerComponent<double> &fractions)
{
  return std::all_of(fractions.begin(), fractions.end(), [](double x) { return x >= 0; }) &&
         std::abs(fractions[0] + fractions[1] + fractions[2] - 1) <= 1e-6;
}

PetscErrorCode read_wells(MPI_Comm comm, const std::string &path, const Triple &size, std::vector<WellSetting> &wells)
{
  std::string bytes, text, line;
  std::set<std::pair<Triple, double>> seen;
  PetscFunctionBeginUser;
  PetscCall(broadcast_file(comm, path, bytes));
  Decoder decoder(std::make_unique<std::istringstream>(bytes));
  PetscCheck(!decoder.foreign_format(), comm, PETSC_ERR_USER_INPUT, "The well file %s is %s", path.c_str(),
             decoder.foreign_format());
  for (char32_t character = decoder.next(); character != Decoder::end; character = decoder.next())
    append_utf8(text, character);
  std::istringstream lines(text);
  wells.clear();
  for (int number = 1; std::getline(lines, line); ++number) {
    std::istringstream content(line.substr(0, std::min(line.find('#'), line.find("--"))));
    const std::vector<std::string> words{std::istream_iterator<std::string>(content), {}};
    if (words.empty()) continue;
    WellSetting well{};
    well.origin = path + ":" + std::to_string(number);
    if (words[0] == "version") {
      PetscCheck(words.size() == 2 && words[1] == "1", comm, PETSC_ERR_USER_INPUT,
                 "%s: this release reads version 1 of the well file", well.origin.c_str());
      continue;
    }
    PetscCall(parse_well(comm, words, size, well));
    PetscCheck(seen.emplace(well.cell, well.time).second, comm, PETSC_ERR_USER_INPUT,
               "%s: an earlier line sets the same well on the same day", well.origin.c_str());
    wells.push_back(well);
  }
  PetscCheck(!wells.empty(), comm, PETSC_ERR_USER_INPUT,
             "The well file %s has no wells; for a run without any, use -reservoir_well_rate 0", path.c_str());
  PetscFunctionReturn(success);
}

Schedule::Schedule(std::vector<WellSetting> wells, const Fluid &fluid, double pressure)
{
  std::stable_sort(wells.begin(), wells.end(), [](const auto &a, const auto &b) { return a.time < b.time; });
  std::map<Triple, std::size_t> latest;
  for (const WellSetting &well : wells) {
    // Wells that start together in one cell add up: the default pair does on a grid of one cell.
    if (const auto found = latest.find(well.cell); found != latest.end() && periods_[found->second].start < well.time)
      periods_[found->second].end = well.time;
    latest[well.cell] = periods_.size();
    Source source{well.cell, fluid.content(pressure, 0, well.fractions)};
    for (double &rate : source.rate) rate *= well.rate;
    periods_.push_back({well.time, never, source});
  }
}

std::vector<Source> Schedule::sources(double time) const
{
  std::vector<Source> result;
  for (const Period &period : periods_)
    if (period.start <= time && time < period.end) result.push_back(period.source);
  return result;
}

double Schedule::next_change(double time) const
{
  const auto next = std::partition_point(periods_.begin(), periods_.end(),
                                         [time](const Period &period) { return period.start <= time; });
  return next == periods_.end() ? never : next->start;
}

PerUnknown<double> Schedule::injected(double from, double to) const
{
  PerUnknown<double> total{};
  for (const Period &period : periods_) {
    const double days = std::max(0.0, std::min(to, period.end) - std::max(from, period.start));
    for (int m = 0; m < unknowns; ++m) total[m] += days * period.source.rate[m];
  }
  return total;
}

} // namespace reservoir
