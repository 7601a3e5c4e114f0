#include "files.hpp"

#include <cerrno>
#include <filesystem>
#include <fstream>

namespace reservoir
{

std::unique_ptr<std::istream> Files::open(const std::string &path, std::string &cause) const
{
  std::error_code status;
  if (!std::filesystem::is_regular_file(path, status)) { // a pipe or a device might never end
    cause = status ? status.message() : "it is not a regular file";
    return nullptr;
  }
  auto stream = std::make_unique<std::ifstream>(path, std::ios::binary);
  if (stream->is_open()) return stream;
  cause = std::generic_category().message(errno);
  return nullptr;
}

std::string Files::identity(const std::string &path) const
{
  std::error_code status;
  const std::filesystem::path canonical = std::filesystem::canonical(path, status);
  return status ? path : canonical.string();
}

} // namespace reservoir
