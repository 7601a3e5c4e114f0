// Passes over the data of keywords that cannot affect the result.
#pragma once

#include "keywords.hpp"
#include "lexer.hpp"

namespace reservoir
{

// Starts with the lexer on the keyword. A forgotten "/" is an error, since it would swallow the next keyword.
void skip_data(Lexer &lexer, Skip kind);

// The same for a report request in a section that is passed over, where nothing is an error. Its lines may start with
// the name of an array.
void skip_report(Lexer &lexer);

} // namespace reservoir
