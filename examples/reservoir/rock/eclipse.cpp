#include "eclipse.hpp"

#include "arrays.hpp"
#include "keywords.hpp"
#include "record.hpp"

#include <algorithm>
#include <filesystem>
#include <map>

namespace reservoir
{
namespace
{

constexpr std::size_t deepest_include = 32;
constexpr int most_includes = 1000;
constexpr double foot = 0.3048;                   // m
constexpr double default_pinch_threshold = 0.001; // in the grid's unit of length

void read_orientation(Lexer &lexer)
{
  const Record record(lexer, "GDORIENT", 5);
  const std::array<const char *, 4> usual{"INC", "INC", "INC", "DOWN"};
  for (std::size_t n = 0; n < usual.size(); ++n)
    if (record.has(n) && record.word(n) != usual.at(n)) record.fail("only the order INC INC INC DOWN is supported");
}

} // namespace

EclipseReader::Handler EclipseReader::find_handler(const std::string &keyword)
{
  using Self = EclipseReader;
  static const std::map<std::string, Handler> handlers = [] {
    std::map<std::string, Handler> table;
    const auto add = [&table](std::initializer_list<const char *> keywords, Handler handler) {
      for (const char *name : keywords) table[name] = handler;
    };
    add({"DIMENS", "SPECGRID"}, [](Self &self, Lexer &lexer) { self.read_size(lexer); });
    add({"METRIC", "FIELD", "FILEUNIT", "GRIDUNIT"}, [](Self &self, Lexer &lexer) { self.read_unit(lexer); });
    add({"INCLUDE"}, [](Self &self, Lexer &lexer) { self.read_include(lexer); });
    add({"PINCH"}, [](Self &self, Lexer &lexer) { self.read_pinch(lexer); });
    add({"GDORIENT"}, [](Self &, Lexer &lexer) { read_orientation(lexer); });
    add({"END"}, [](Self &self, Lexer &) { self.ended_ = true; });
    add({"ENDBOX", "RUNSPEC", "GRID", "EDIT", "PROPS", "REGIONS", "SOLUTION", "SUMMARY", "SCHEDULE"},
        [](Self &self, Lexer &) { self.box_.reset(); });
    add({"BOX"}, [](Self &self, Lexer &lexer) {
      self.require_size(lexer);
      self.box_ = read_box(lexer, self.field_);
    });
    add({"DXV", "DYV", "DZV"}, [](Self &self, Lexer &lexer) {
      self.require_size(lexer);
      read_widths(lexer, self.field_, lexer.token().word()[1] - 'X');
    });
    add({"EQUALS", "COPY", "MULTIPLY", "ADD"},
        [](Self &self, Lexer &lexer) { read_operations(lexer, self.field_, self.current_box(lexer)); });
    return table;
  }();
  const auto found = handlers.find(keyword);
  return found == handlers.end() ? nullptr : found->second;
}

bool EclipseReader::is_keyword(const std::string &word)
{
  return find_handler(word) != nullptr || find_property(word) || harmless_keyword(word) ||
         unsupported_feature(word) != nullptr;
}

void EclipseReader::read(Lexer &lexer, const std::string &path)
{
  open_paths_.push_back(path);
  while (lexer.token().kind != Token::Kind::end && lexer.token().word() != "ENDINC") {
    if (lexer.token().is_item()) read_keyword(lexer); // a stray "/" means nothing
    if (ended_) break;
    lexer.next();
  }
  open_paths_.pop_back();
  if (open_paths_.empty()) ended_ = false;
}

void EclipseReader::read_keyword(Lexer &lexer)
{
  const std::string keyword = lexer.token().word();
  if (const auto property = find_property(keyword)) read_array(lexer, field_, *property, current_box(lexer));
  else if (const Handler handler = find_handler(keyword)) handler(*this, lexer);
  else if (const auto skip = harmless_keyword(keyword)) skip_data(lexer, keyword, *skip);
  else if (const char *feature = unsupported_feature(keyword))
    lexer.fail(text(keyword, " is not supported (", feature, "), and ignoring it could change the result"));
  else if (lexer.token().starts_like_number())
    lexer.fail(text("expected a keyword, but found ", lexer.token().shown(), "; is there a '/' too early?"));
  else
    lexer.fail(text("the keyword ", lexer.token().shown(),
                    " is not known, and ignoring it could change the result; start a comment with '--'"));
}

void EclipseReader::require_size(const Lexer &lexer) const
{
  if (!field_.has_size())
    lexer.fail(text(lexer.token().word(),
                    " comes before the grid's size; put DIMENS or SPECGRID first, or give -reservoir_rock_dims"));
}

CellBox EclipseReader::current_box(const Lexer &lexer) const
{
  require_size(lexer);
  return box_.value_or(CellBox{{}, field_.size()});
}

void EclipseReader::read_size(Lexer &lexer)
{
  const std::string keyword = lexer.token().word();
  const Record record(lexer, keyword, keyword == "DIMENS" ? 3 : 5);
  if (record.has(3) && record.count(3) != 1) record.fail("only one reservoir is supported");
  if (record.has(4) && record.word(4) != "F") record.fail("only Cartesian coordinates (F) are supported");
  field_.set_size({record.count(0), record.count(1), record.count(2)},
                  text(field_.where(record.place()), ": ", keyword));
}

// METRIC and FIELD hold for the whole deck. GRIDUNIT overrides them for lengths, which are all that differ here.
void EclipseReader::read_unit(Lexer &lexer)
{
  const std::string keyword = lexer.token().word();
  std::string name = keyword;
  if (keyword == "GRIDUNIT" || keyword == "FILEUNIT") {
    const Record record(lexer, keyword, 2);
    name = keyword == "GRIDUNIT" && !record.has(0) ? "METRES" : record.word(0);
  }
  static const std::map<std::string, double> lengths{{"METRIC", 1},   {"METRES", 1},  {"METERS", 1},
                                                     {"FIELD", foot}, {"FEET", foot}, {"CM", 0.01}};
  const auto found = lengths.find(name);
  if (found == lengths.end()) lexer.fail(text(keyword, ": the unit '", name, "' is not supported"));
  Unit &unit = keyword == "GRIDUNIT" ? grid_unit_ : deck_unit_;
  if (unit.metres != 0 && unit.metres != found->second)
    lexer.fail(text(name, " contradicts the units stated at ", field_.where(unit.place)));
  unit = {found->second, lexer.token().place};
  field_.set_length_unit(grid_unit_.metres != 0 ? grid_unit_.metres : deck_unit_.metres);
}

// Petrel writes PINCH into every grid. The field refuses it only where it would make a connection.
void EclipseReader::read_pinch(Lexer &lexer)
{
  const Record record(lexer, "PINCH", 5);
  field_.set_pinch_threshold({record.has(0) ? record.number(0) : default_pinch_threshold, record.place()});
}

void EclipseReader::read_include(Lexer &lexer)
{
  if (!lexer.next_path().is_item() || lexer.token().text.empty()) lexer.fail("INCLUDE needs a file name");
  std::string name = lexer.token().text;
  std::replace(name.begin(), name.end(), '\\', '/');
  const Place place = lexer.token().place;
  if (lexer.next().kind != Token::Kind::slash)
    lexer.fail(text("INCLUDE: expected '/' after the file name, but found ", lexer.token().shown(),
                    "; put a name with blanks in quotes"));

  // Eclipse looks beside the outermost file. People also expect it to look beside the file that includes.
  const auto beside = [&name](const std::filesystem::path &file) { return (file.parent_path() / name).string(); };
  std::string path = beside(open_paths_.front()), cause, second_cause;
  auto stream = files_.open(path, cause);
  if (!stream) {
    stream = files_.open(beside(open_paths_.back()), second_cause);
    if (!stream) field_.fail(place, text("INCLUDE cannot open ", path, ": ", cause));
    path = beside(open_paths_.back());
  }
  for (const std::string &open_path : open_paths_)
    if (files_.identity(open_path) == files_.identity(path))
      field_.fail(place, text("circular INCLUDE: ", path, " is already being read"));
  if (open_paths_.size() > deepest_include) field_.fail(place, text("INCLUDE nests deeper than ", deepest_include));
  if (++include_count_ > most_includes) field_.fail(place, text("INCLUDE is used more than ", most_includes, " times"));

  Lexer inner(std::move(stream), path, field_.add_file(path));
  inner.next();
  read(inner, path);
}

// Returns whether the record had items. A forgotten "/" must not swallow the keyword that follows.
bool EclipseReader::skip_record(Lexer &lexer, const std::string &keyword, Skip kind)
{
  bool any = false, after_property = false;
  for (; lexer.next().is_item(); any = true) {
    const Token &token = lexer.token();
    bool overrun = after_property;
    if (!token.starts_like_number()) {
      const std::string word = token.word();
      after_property = kind == Skip::report && (find_property(word) || unsupported_feature(word) != nullptr);
      overrun = kind == Skip::array || (!token.quoted && !after_property && is_keyword(word));
    }
    if (overrun) lexer.fail(text(keyword, ": expected its closing '/' before ", token.shown()));
  }
  if (lexer.token().kind == Token::Kind::end) lexer.fail(text(keyword, ": the file ends before the closing '/'"));
  return any;
}

void EclipseReader::skip_data(Lexer &lexer, const std::string &keyword, Skip kind)
{
  if (kind == Skip::nothing) return;
  if (kind == Skip::line) {
    if (is_keyword(lexer.next_line().word()))
      lexer.fail(text(keyword, " needs a line of text, but the keyword ", lexer.token().shown(), " follows it"));
    return;
  }
  while (skip_record(lexer, keyword, kind) && kind == Skip::records) {
  }
}

} // namespace reservoir
