// How the rock readers report bad input.
#pragma once

#include "cell.hpp"

#include <cstdint>
#include <sstream>
#include <stdexcept>
#include <string>

namespace reservoir
{

class RockError : public std::runtime_error
{
public:
  using std::runtime_error::runtime_error;
};

// A line of one of the files that a RockField lists. Lines count from 1; 0 stands for nowhere.
struct Place {
  std::uint32_t file = 0;
  std::uint32_t line = 0;
};

template <class... Parts>
std::string text(const Parts &...parts)
{
  std::ostringstream stream;
  stream.precision(9);
  (stream << ... << parts);
  return stream.str();
}

inline std::string size_text(const Triple &size)
{
  return text(size[0], " x ", size[1], " x ", size[2]);
}

// Users count cells from 1.
inline std::string cell_text(const Triple &cell)
{
  return text("(", cell[0] + 1, ", ", cell[1] + 1, ", ", cell[2] + 1, ")");
}

} // namespace reservoir
