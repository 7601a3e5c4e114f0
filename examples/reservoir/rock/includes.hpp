// Finds the files that INCLUDE names, and keeps track of those that are open.
#pragma once

#include "field.hpp"
#include "files.hpp"
#include "lexer.hpp"

#include <map>

namespace reservoir
{

class Includes
{
public:
  struct File {
    std::string path;
    std::unique_ptr<std::istream> stream;
  };

  Includes(const Files &files, const RockField &field) : files_(files), field_(field) {}

  void enter(const std::string &path) { open_paths_.push_back(path); }
  void leave() { open_paths_.pop_back(); }

  // These start with the lexer on their keyword.
  void read_aliases(Lexer &lexer); // PATHS
  // INCLUDE. A file that cannot be opened is an error if it is needed, and otherwise has no stream.
  File open(Lexer &lexer, bool needed);

private:
  [[nodiscard]] std::string expanded(std::string name) const;

  const Files &files_;
  const RockField &field_;
  std::vector<std::string> open_paths_; // the outermost first
  std::map<std::string, std::string> aliases_;
  int count_ = 0;
};

} // namespace reservoir
