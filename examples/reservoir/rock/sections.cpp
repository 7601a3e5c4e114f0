#include "sections.hpp"

#include "../spelling.hpp"
#include "field.hpp"
#include "keywords.hpp"
#include "operations.hpp"

#include <algorithm>
#include <map>

namespace reservoir
{
namespace
{

bool is_one_of(const std::string &word, std::initializer_list<const char *> names)
{
  return std::find(names.begin(), names.end(), word) != names.end();
}

bool steers_reading(const std::string &word)
{
  return find_section(word) || is_one_of(word, {"INCLUDE", "END", "ENDINC", "SKIP", "SKIP100"});
}

} // namespace

std::optional<Section> find_section(const std::string &keyword)
{
  static const std::map<std::string, Section> sections{{"RUNSPEC", Section::switches}, {"GRID", Section::rock},
                                                       {"EDIT", Section::rock},        {"PROPS", Section::fluids},
                                                       {"REGIONS", Section::fluids},   {"SOLUTION", Section::fluids},
                                                       {"SUMMARY", Section::schedule}, {"SCHEDULE", Section::schedule}};
  const auto found = sections.find(keyword);
  return found == sections.end() ? std::nullopt : std::optional(found->second);
}

bool is_data(const Line &rest)
{
  if (rest.words.size() < 2 || !rest.has_slash) return false;
  const auto is_number = [](const std::string &word) {
    return word.find_first_not_of("0123456789+-.*ED") == std::string::npos;
  };
  const std::string &keyword = rest.words[0];
  if (keyword == "INCLUDE" || is_operation(keyword)) return rest.words.size() == 2 || is_number(rest.words.back());
  return is_keyword(keyword) && !is_one_of(keyword, {"FIELD", "METRIC", "END"}) &&
         std::all_of(rest.words.begin() + 1, rest.words.end(),
                     [&](const std::string &word) { return is_number(word) || word == "F"; });
}

bool must_read(Section section, const Line &line)
{
  const std::string &word = line.words[0];
  if (line.quoted && (!line.is_one_word() || section == Section::schedule)) return false;
  // There a record may start with the name of a well or a group, such as FIELD.
  if (section == Section::schedule) return word == "INCLUDE" || (steers_reading(word) && line.is_one_word());
  if (steers_reading(word)) return true;
  if (section == Section::fluids)
    return (is_read(word) || changes_rock(word)) && word != "IMPORT" && (word != "FIELD" || line.is_one_word());
  // A misspelt FIELD would pass for a switch, and make every length three times too long.
  return is_read(word) || changes_rock(word) || word == "TITLE" || harmless_keyword(word) == Skip::nothing ||
         (line.is_one_word() && resembles(word, "FIELD"));
}

bool starts_keyword(const Line &line)
{
  const std::string &word = line.words[0];
  const bool shaped =
      word.size() <= 8 && word.find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_+-") == std::string::npos;
  if (line.quoted) return false;
  return (shaped && line.is_one_word()) || (is_keyword(word) && (steers_reading(word) || !is_read(word)));
}

} // namespace reservoir
