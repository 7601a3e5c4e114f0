#include "eclipse.hpp"

#include "arrays.hpp"
#include "operations.hpp"
#include "skipping.hpp"

#include <algorithm>
#include <map>

namespace reservoir
{
namespace
{

constexpr double barrel = 0.158987294928;          // m3
constexpr double default_pinch_threshold = 0.001;  // in the grid's unit of length
constexpr double default_least_pore_volume = 1e-6; // in the deck's unit of volume

void read_orientation(Lexer &lexer)
{
  const Record record(lexer, "GDORIENT", 5);
  const std::array<const char *, 4> usual{"INC", "INC", "INC", "DOWN"};
  for (std::size_t n = 0; n < usual.size(); ++n)
    if (record.has(n) && record.word(n) != usual.at(n)) record.fail("only the order INC INC INC DOWN is supported");
}

// Petrel writes PINCH into every grid. The field refuses it only where it would make a connection.
Pinch read_pinch(Lexer &lexer)
{
  const Record record(lexer, "PINCH", 5);
  return {{record.has(0) ? record.number(0) : default_pinch_threshold, record.place()},
          !record.has(1) || record.word(1) != "NOGAP"};
}

Entry read_least_pore_volume(Lexer &lexer)
{
  const Record record(lexer, lexer.token().word(), 1);
  const double volume = record.has(0) ? record.number(0) : default_least_pore_volume;
  if (volume < 0) record.fail("the pore volume is negative");
  return {volume, record.place()};
}

// As in OPM, a deck that makes room for multiplier regions means MULTNUM where it names no set of regions.
Property read_default_regions(Lexer &lexer)
{
  const Record record(lexer, "GRIDOPTS", 3);
  return record.has(1) && record.number(1) > 0 ? Property::multnum : Property::fluxnum;
}

void read_reservoir_count(Lexer &lexer)
{
  const Record record(lexer, "NUMRES", 1);
  if (record.has(0) && record.count(0) != 1) record.fail("only one reservoir is supported");
}

// A stray "/", or a rule such as "=====", means nothing.
bool is_ornament(const Token &token)
{
  return !token.is_item() || (token.text.size() >= 3 && token.text.find_first_not_of("=*_") == std::string::npos);
}

void skip_block(Lexer &lexer)
{
  lexer.skip_lines_until([](const Line &line) { return line.words[0] == "ENDSKIP"; });
  lexer.skip_line();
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
    add({"PATHS"}, [](Self &self, Lexer &lexer) { self.includes_.read_aliases(lexer); });
    add({"SKIP", "SKIP100"}, [](Self &, Lexer &lexer) { skip_block(lexer); });
    add({"PINCH"}, [](Self &self, Lexer &lexer) { self.field_.set_pinch(read_pinch(lexer)); });
    add({"MINPV", "MINPORV"},
        [](Self &self, Lexer &lexer) { self.field_.set_least_pore_volume(read_least_pore_volume(lexer)); });
    add({"GRIDOPTS"}, [](Self &self, Lexer &lexer) { self.default_regions_ = read_default_regions(lexer); });
    add({"NUMRES"}, [](Self &, Lexer &lexer) { read_reservoir_count(lexer); });
    add({"GDORIENT"}, [](Self &, Lexer &lexer) { read_orientation(lexer); });
    add({"END"}, [](Self &self, Lexer &) { self.ended_ = true; });
    add({"ENDBOX"}, [](Self &self, Lexer &) { self.box_.reset(); });
    add({"BOX"}, [](Self &self, Lexer &lexer) {
      self.require_size(lexer);
      self.box_ = read_box(lexer, self.field_);
    });
    add({"DXV", "DYV", "DZV"}, [](Self &self, Lexer &lexer) {
      self.require_size(lexer);
      read_widths(lexer, self.field_, lexer.token().word()[1] - 'X');
    });
    add({"COORD", "ZCORN"}, [](Self &self, Lexer &lexer) {
      if (!self.refusals_.any()) read_corner_points(lexer, self.field_, self.current_box(lexer));
    });
    return table;
  }();
  const auto found = handlers.find(keyword);
  return found == handlers.end() ? nullptr : found->second;
}

void EclipseReader::read(Lexer &lexer, const std::string &path)
{
  // What follows a deck changes its finished rock, wherever the deck stopped.
  if (ended_ || section_ != Section::rock) box_.reset();
  field_.merge_multipliers();
  section_ = Section::rock;
  ended_ = false;
  read_file(lexer, path);
}

void EclipseReader::finish()
{
  raise_refusals();
  if (whole_deck_)
    field_.add_remark(
        "only the deck's grid and rock are used: the fluids, initial state and wells are this program's own");
  for (const std::string &keyword : scheduled_changes_)
    field_.add_remark(text(keyword, " in the schedule is passed over"));
}

void EclipseReader::read_file(Lexer &lexer, const std::string &path)
{
  includes_.enter(path);
  while (lexer.token().kind != Token::Kind::end && lexer.token().word() != "ENDINC") {
    try {
      if (!is_ornament(lexer.token())) read_keyword(lexer);
    } catch (const RockError &) {
      if (!refusals_.any()) throw;
      lexer.skip_line(); // the error may follow from what was refused, and there may be more to refuse
    }
    if (ended_) break;
    next_keyword(lexer);
  }
  includes_.leave();
}

// Outside the rock's sections, no more is known of the syntax than that a keyword starts its line.
void EclipseReader::next_keyword(Lexer &lexer)
{
  const auto wanted = [&](const Line &line) {
    const std::string &word = line.words[0];
    if (must_read(section_, line)) return true;
    const bool change = section_ == Section::schedule && line.is_one_word() && !line.quoted &&
                        (find_property(word) || is_operation(word) || changes_rock(word));
    if (change && std::count(scheduled_changes_.begin(), scheduled_changes_.end(), word) == 0)
      scheduled_changes_.push_back(word);
    return section_ != Section::switches && harmless_keyword(word) == Skip::report;
  };
  if (section_ != Section::rock) lexer.skip_lines_until(wanted);
  else if (refusals_.any()) lexer.skip_lines_until(starts_keyword);
  lexer.next();
}

// After a refusal, the values of the rock no longer matter, and next_keyword() passes over them.
void EclipseReader::read_keyword(Lexer &lexer)
{
  const Token &token = lexer.token();
  const std::string keyword = token.word();
  if (const auto section = find_section(keyword)) start_section(lexer, *section);
  else if (const auto property = find_property(keyword)) {
    if (section_ == Section::switches) section_ = Section::rock; // GRID was left out
    if (holds_regions(*property) && !field_.has_size()) skip_data(lexer, Skip::array);
    else if (!refusals_.any()) read_array(lexer, field_, *property, current_box(lexer));
  } else if (is_operation(keyword)) {
    const bool rock_section = section_ != Section::fluids;
    read_operations(lexer, field_, {current_box(lexer), default_regions_, rock_section}, refusals_);
  } else if (const Handler handler = find_handler(keyword)) handler(*this, lexer);
  else if (const auto skip = harmless_keyword(keyword)) {
    if (section_ == Section::rock || *skip != Skip::report) skip_data(lexer, *skip);
    else skip_report(lexer);
  } else if (token.starts_like_number())
    lexer.fail(text("expected a keyword, but found ", token.shown(), "; is there a '/' too early?"));
  else {
    const char *feature = unsupported_feature(keyword);
    refusals_.add(feature != nullptr ? keyword : token.shown(), feature, token.place);
    lexer.skip_line();
  }
}

void EclipseReader::start_section(Lexer &lexer, Section section)
{
  if (lexer.token().word() == "EDIT") field_.settle_multipliers();
  section_ = section;
  whole_deck_ = whole_deck_ || section != Section::rock;
  box_.reset();
  if (!is_data(lexer.peek_line())) lexer.skip_line();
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

// METRIC and FIELD hold for the whole deck. GRIDUNIT overrides them for lengths, but not for the volume of MINPV.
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
  field_.set_units(grid_unit_.metres != 0 ? grid_unit_.metres : deck_unit_.metres,
                   deck_unit_.metres == foot ? barrel : 1);
}

void EclipseReader::read_include(Lexer &lexer)
{
  const bool needed = section_ == Section::switches || section_ == Section::rock;
  auto [path, stream] = includes_.open(lexer, needed);
  if (!stream) return;
  Lexer inner(std::move(stream), path, field_.add_file(path));
  next_keyword(inner);
  read_file(inner, path);
}

} // namespace reservoir
