// The Eclipse keywords that the reader passes over, and those that it refuses.
#pragma once

#include <optional>
#include <string>

namespace reservoir
{

// The data that follows a keyword which cannot affect the result.
enum class Skip { nothing, line, array, record, report, records };

// These take a keyword in upper case.
std::optional<Skip> harmless_keyword(const std::string &keyword);
const char *unsupported_feature(const std::string &keyword); // null if the keyword is not known to be unsupported

} // namespace reservoir
