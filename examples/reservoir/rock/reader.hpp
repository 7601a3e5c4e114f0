// Reads a rock field from files. docs/reservoir-rock.md describes the formats.
#pragma once

#include "field.hpp"
#include "files.hpp"

namespace reservoir
{

struct RockRequest {
  std::vector<std::string> paths;
  Triple size{};               // all 0 if the files must state it
  double uniform_porosity = 0; // 0 to take the files'
  std::size_t cell_limit = RockField::default_cell_limit;
  std::optional<CellSize> uniform_size{}; // in place of the files' widths
};

// Throws RockError on bad input.
RockField read_rock(const RockRequest &request, const Files &files = Files());

} // namespace reservoir
