// What the tests of the readers share.
#pragma once

#include "memory_files.hpp"
#include "rock/reader.hpp"

#include <gmock/gmock.h>

#include <cmath>
#include <functional>

namespace reservoir
{

using testing::ElementsAre;
using testing::HasSubstr;
using testing::StartsWith;
using Values = std::vector<double>;

// Reads the file "a", which may include the others.
inline RockField read(const std::string &content, MemoryFiles::Contents others = {}, RockRequest request = {})
{
  others["a"] = content;
  if (request.paths.empty()) request.paths = {"a"};
  return read_rock(request, MemoryFiles(std::move(others)));
}

inline std::string error_of(const std::string &content, const MemoryFiles::Contents &others = {},
                            const RockRequest &request = {})
{
  try {
    read(content, others, request);
  } catch (const RockError &error) {
    return error.what();
  }
  return "no error";
}

// of(cell) for each cell, with i fastest.
template <class Of>
Values values_of(const RockField &field, Of of)
{
  Values values;
  for_each_cell({{}, field.size()}, [&](const Triple &index) { values.push_back(std::invoke(of, field.cell(index))); });
  return values;
}

inline Values porosity(const RockField &field)
{
  return values_of(field, &RockCell::porosity);
}

// In mD, rounded to undo the change of unit.
inline Values permeability(const RockField &field, int axis)
{
  return values_of(field, [axis](const RockCell &cell) {
    return std::round(cell.permeability.at(axis) / 9.869233e-16 * 1e6) / 1e6;
  });
}

inline std::string replaced(std::string string, const std::string &from, const std::string &to)
{
  EXPECT_THAT(string, HasSubstr(from));
  for (std::size_t at = 0; (at = string.find(from, at)) != std::string::npos; at += to.size())
    string.replace(at, from.size(), to);
  return string;
}

inline const std::string size = "DIMENS\n 2 1 2 /\n";                                           // lines 1 and 2
inline const std::string clean = size + "PERMX\n 100 100 2.5 40 /\nPORO\n 0.1 0.2 0.2 0.3 /\n"; // lines 1 to 6

inline void expect_clean(const RockField &field)
{
  EXPECT_EQ(field.size(), (Triple{2, 1, 2}));
  EXPECT_EQ(permeability(field, 0), (Values{100, 100, 2.5, 40}));
  EXPECT_EQ(porosity(field), (Values{0.1, 0.2, 0.2, 0.3}));
}

struct Fault {
  std::string content;
  int line;
  const char *cause;
};

inline void expect_refused(const std::vector<Fault> &faults, const RockRequest &request = {})
{
  for (const auto &[content, line, cause] : faults)
    EXPECT_THAT(error_of(content, {}, request), testing::AllOf(StartsWith(text("a:", line, ": ")), HasSubstr(cause)))
        << content.substr(0, 200);
}

} // namespace reservoir
