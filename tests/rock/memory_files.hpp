// Rock files that live in memory.
#pragma once

#include "rock/files.hpp"

#include <filesystem>
#include <map>
#include <sstream>
#include <utility>

namespace reservoir
{

class MemoryFiles : public Files
{
public:
  using Contents = std::map<std::string, std::string>; // by path

  explicit MemoryFiles(Contents contents) : contents_(std::move(contents)) {}

  std::unique_ptr<std::istream> open(const std::string &path, std::string &cause) const override
  {
    const auto found = contents_.find(identity(path));
    if (found != contents_.end()) return std::make_unique<std::istringstream>(found->second);
    cause = "no such file";
    return nullptr;
  }

  [[nodiscard]] std::string identity(const std::string &path) const override
  {
    return std::filesystem::path(path).lexically_normal().string();
  }

private:
  Contents contents_;
};

} // namespace reservoir
