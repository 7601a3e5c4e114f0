// The Eclipse keywords that fill or change a property inside a box.
#pragma once

#include "field.hpp"
#include "lexer.hpp"

namespace reservoir
{

// Each starts with the lexer on its keyword and ends on the keyword's last "/". The field must have its size.

CellBox read_box(Lexer &lexer, const RockField &field);                                 // BOX
void read_array(Lexer &lexer, RockField &field, Property property, const CellBox &box); // PERMX and the like
void read_widths(Lexer &lexer, RockField &field, int axis);                             // DXV, DYV, DZV
void read_operations(Lexer &lexer, RockField &field, CellBox box);                      // EQUALS, COPY, MULTIPLY, ADD

} // namespace reservoir
