// Where the readers get their bytes. Tests and the fuzzer put files in memory.
#pragma once

#include <istream>
#include <memory>
#include <string>

namespace reservoir
{

class Files
{
public:
  Files() = default;
  Files(const Files &) = delete;
  Files &operator=(const Files &) = delete;
  virtual ~Files() = default;

  // Null, with a cause, if the file cannot be read.
  virtual std::unique_ptr<std::istream> open(const std::string &path, std::string &cause) const;

  // The same string for all paths to one file.
  [[nodiscard]] virtual std::string identity(const std::string &path) const;
};

} // namespace reservoir
