// The Eclipse keywords that change properties in a box (EQUALS and its kin) or in a region (EQUALREG and its kin).
#pragma once

#include "lexer.hpp"
#include "refusals.hpp"

namespace reservoir
{

struct OperationScope {
  CellBox box;
  Property default_regions; // for a record that names no set of regions
  bool rock_section;        // elsewhere, an array that is not known belongs to the fluids
};

bool is_operation(const std::string &keyword);

// Starts with the lexer on the keyword and ends on its last "/". Once anything is refused, only the names are read.
void read_operations(Lexer &lexer, RockField &field, OperationScope scope, Refusals &refusals);

} // namespace reservoir
