#include "includes.hpp"

#include "record.hpp"

#include <algorithm>
#include <filesystem>

namespace reservoir
{
namespace
{
constexpr std::size_t deepest_include = 32;
constexpr int most_includes = 10000;
} // namespace

void Includes::read_aliases(Lexer &lexer)
{
  while (true) {
    const Record record(lexer, "PATHS", 2);
    if (record.empty()) return;
    aliases_["$" + record.item(0).text] = record.item(1).text;
  }
}

std::string Includes::expanded(std::string name) const
{
  const std::size_t start = std::min(name.find('$'), name.size());
  const std::string alias = name.substr(start, name.find_first_of("/\\", start) - start);
  if (const auto found = aliases_.find(alias); found != aliases_.end())
    name.replace(start, alias.size(), found->second);
  std::replace(name.begin(), name.end(), '\\', '/');
  return name;
}

Includes::File Includes::open(Lexer &lexer, bool needed)
{
  if (!lexer.next_path().is_item() || lexer.token().text.empty()) {
    if (needed) lexer.fail("INCLUDE needs a file name");
    return {};
  }
  const std::string name = expanded(lexer.token().text);
  const Place place = lexer.token().place;
  if (!needed) lexer.skip_line();
  else if (lexer.next().kind != Token::Kind::slash)
    lexer.fail(text("INCLUDE: expected '/' after the file name, but found ", lexer.token().shown(),
                    "; put a name with blanks in quotes"));

  // Eclipse looks beside the outermost file. People also expect it to look beside the file that includes.
  const auto beside = [&name](const std::filesystem::path &file) { return (file.parent_path() / name).string(); };
  std::string cause, second_cause;
  File file{beside(open_paths_.front()), files_.open(beside(open_paths_.front()), cause)};
  if (!file.stream) file = {beside(open_paths_.back()), files_.open(beside(open_paths_.back()), second_cause)};
  if (!file.stream && needed)
    field_.fail(place, text("INCLUDE cannot open ", beside(open_paths_.front()), ": ", cause));
  if (!file.stream) return {};

  for (const std::string &open_path : open_paths_)
    if (files_.identity(open_path) == files_.identity(file.path))
      field_.fail(place, text("circular INCLUDE: ", file.path, " is already being read"));
  if (open_paths_.size() > deepest_include) field_.fail(place, text("INCLUDE nests deeper than ", deepest_include));
  if (++count_ > most_includes) field_.fail(place, text("INCLUDE is used more than ", most_includes, " times"));
  return file;
}

} // namespace reservoir
