// Tells a slip of the hand from another word.
#pragma once

#include <algorithm>
#include <string_view>

namespace reservoir
{

// Whether `typed` is `meant` with one letter added, dropped or changed, or with two neighbours swapped.
inline bool resembles(std::string_view typed, std::string_view meant)
{
  const std::size_t same = std::mismatch(typed.begin(), typed.end(), meant.begin(), meant.end()).first - typed.begin();
  typed.remove_prefix(same);
  meant.remove_prefix(same);
  if (typed.empty() || meant.empty()) return typed.size() + meant.size() == 1;
  const bool swapped = typed.size() > 1 && meant.size() > 1 && typed[0] == meant[1] && typed[1] == meant[0] &&
                       typed.substr(2) == meant.substr(2);
  return swapped || typed.substr(1) == meant.substr(1) || typed.substr(1) == meant || typed == meant.substr(1);
}

} // namespace reservoir
