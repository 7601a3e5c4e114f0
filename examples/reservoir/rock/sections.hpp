// The sections of a deck, and which of their lines the reader must look at.
#pragma once

#include "lexer.hpp"

#include <optional>

namespace reservoir
{

enum class Section {
  switches, // RUNSPEC: only the size, the units and what changes the kind of grid count
  rock,     // GRID, EDIT and a file without sections: every keyword must be understood
  fluids,   // PROPS, REGIONS and SOLUTION: passed over, but for changes to the rock
  schedule  // SUMMARY and SCHEDULE: passed over
};

// These take words in upper case.
std::optional<Section> find_section(const std::string &keyword);

// Whether the text after a section's name is a keyword with its values, as in "GRID DX 24*50 /", and no remark.
bool is_data(const Line &rest);

// Whether a line of a section other than the rock's starts with a keyword that must be read.
bool must_read(Section section, const Line &line);

// Whether a line among the data of a refused keyword starts the next keyword.
bool starts_keyword(const Line &line);

} // namespace reservoir
