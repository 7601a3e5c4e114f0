// The Eclipse keywords that fill an array, and the boxes that they fill.
#pragma once

#include "field.hpp"
#include "record.hpp"

namespace reservoir
{

// Six limits from item `start` on. If none is given, the box is `fallback`.
CellBox box_of(const Record &record, std::size_t start, const CellBox &fallback, const Triple &size);

// Each of these starts with the lexer on its keyword and ends on the keyword's last "/". The field must have its size.

CellBox read_box(Lexer &lexer, const RockField &field);                                 // BOX
void read_array(Lexer &lexer, RockField &field, Property property, const CellBox &box); // PERMX and the like
void read_widths(Lexer &lexer, RockField &field, int axis);                             // DXV, DYV, DZV
void read_corner_points(Lexer &lexer, RockField &field, const CellBox &box);            // COORD, ZCORN

} // namespace reservoir
