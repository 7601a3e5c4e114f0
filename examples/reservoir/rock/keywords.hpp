// The Eclipse keywords that the reader knows: those that it reads, passes over, and refuses.
#pragma once

#include <optional>
#include <string>

namespace reservoir
{

// The data that follows a keyword which cannot affect the result.
enum class Skip { nothing, line, array, record, report, records };

// These take a keyword in upper case.
bool is_read(const std::string &keyword);
std::optional<Skip> harmless_keyword(const std::string &keyword);
const char *unsupported_feature(const std::string &keyword); // null if the keyword is not known to be unsupported
bool changes_rock(const std::string &keyword);               // it is unsupported, and is about the rock or the grid
bool is_keyword(const std::string &word);                    // any of these

} // namespace reservoir
