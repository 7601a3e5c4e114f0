#include "arrays.hpp"

#include "keywords.hpp"
#include "record.hpp"

namespace reservoir
{
namespace
{

// Calls store(index, entry) for each value up to the "/", and returns their number.
template <class Store>
std::size_t read_values(Lexer &lexer, const std::string &keyword, std::size_t most, Store store)
{
  std::size_t count = 0;
  while (lexer.next().is_item()) {
    const Token &token = lexer.token();
    if (count == most && !token.starts_like_number())
      lexer.fail(text(keyword, ": expected '/' after the last value, but found ", token.shown()));
    const Repeat repeat = lexer.repeat();
    if (repeat.value.empty()) lexer.fail(text(keyword, ": ", token.shown(), " asks for a default, and there is none"));
    const Entry entry{lexer.number(repeat.value, keyword), token.place};
    if (repeat.count > most - count)
      lexer.fail(text(keyword, " has too many values: ", repeat.count > 1 ? "the repeat count in " : "", token.shown(),
                      " goes beyond the ", most, " expected"));
    for (std::size_t n = 0; n < repeat.count; ++n) store(count++, entry);
  }
  if (lexer.token().kind == Token::Kind::end)
    lexer.fail(text(keyword, ": the file ends before the closing '/', after ", count, " of ", most, " values"));
  return count;
}

[[noreturn]] void fail_too_few(const Lexer &lexer, const std::string &keyword, std::size_t count, std::size_t expected)
{
  lexer.fail(text(keyword, " has too few values: ", count, " of the ", expected, " expected"));
}

// Six limits from item `start` on. If none is given, the box is `fallback`.
CellBox box_of(const Record &record, std::size_t start, const CellBox &fallback, const Triple &size)
{
  bool any = false;
  for (std::size_t n = 0; n < 6; ++n) any = any || record.has(start + n);
  if (!any) return fallback;

  CellBox box;
  for (std::size_t axis = 0; axis < 3; ++axis) {
    const auto limit = [&](std::size_t item, int of_grid, int of_fallback) {
      if (record.has(item)) return record.count(item);
      if (of_grid != of_fallback)
        record.fail(
            text("item ", item + 1, " could default to the grid's limit or the last box's; give all six limits"));
      return of_grid;
    };
    const int low = limit(start + 2 * axis, 1, fallback.first.at(axis) + 1);
    const int high = limit(start + 2 * axis + 1, size.at(axis), fallback.first.at(axis) + fallback.size.at(axis));
    if (low > high || high > size.at(axis))
      record.fail(text("ijk"[axis], " from ", low, " to ", high, " is not a range in the grid of ", size_text(size)));
    box.first.at(axis) = low - 1;
    box.size.at(axis) = high - low + 1;
  }
  return box;
}

Property operand(const Record &record, const std::string &name)
{
  if (const auto property = find_property(name)) return *property;
  if (const char *feature = unsupported_feature(name)) record.fail(text(name, " is not supported (", feature, ")"));
  record.fail(text("'", name, "' is not a supported property"));
}

void apply_operation(const std::string &keyword, const Record &record, const CellBox &box, RockField &field)
{
  const bool copy = keyword == "COPY";
  const std::string target_name = record.word(copy ? 1 : 0);
  if (harmless_keyword(target_name) == Skip::array) return;
  const Property target = operand(record, target_name), source = operand(record, record.word(0));
  const double constant = copy ? 0 : record.number(1);
  const double factor = keyword == "MULTIPLY" ? constant : 1, shift = keyword == "ADD" ? constant : 0;

  const auto old_value = [&](const Triple &cell) -> double {
    if (field.has(source))
      if (const Entry &entry = field.entries(source)[cell_offset(field.size(), cell)]; entry.is_set())
        return entry.value;
    if (source == Property::actnum) return 1;
    record.fail(text(name_of(source), " has no value yet in cell ", cell_text(cell)));
  };
  for_each_cell(box, [&](const Triple &cell) {
    field.set(target, cell, {keyword == "EQUALS" ? constant : old_value(cell) * factor + shift, record.place()});
  });
}

} // namespace

CellBox read_box(Lexer &lexer, const RockField &field)
{
  return box_of(Record(lexer, "BOX", 6), 0, {{}, field.size()}, field.size());
}

void read_array(Lexer &lexer, RockField &field, Property property, const CellBox &box)
{
  const std::string keyword(name_of(property));
  const std::size_t row = box.size[0], layer = row * box.size[1], expected = cell_count(box.size);
  const auto store = [&](std::size_t n, const Entry &entry) {
    const Triple cell{box.first[0] + static_cast<int>(n % row), box.first[1] + static_cast<int>(n % layer / row),
                      box.first[2] + static_cast<int>(n / layer)};
    field.set(property, cell, entry);
  };
  const std::size_t count = read_values(lexer, keyword, expected, store);
  const bool top_layer_suffices = property <= Property::dz || property == Property::tops;
  if (count != expected && !(top_layer_suffices && count == layer && box.first[2] == 0))
    fail_too_few(lexer, keyword, count, expected);
}

void read_widths(Lexer &lexer, RockField &field, int axis)
{
  const std::string keyword = lexer.token().word();
  const std::size_t expected = field.size().at(axis);
  const auto store = [&](std::size_t n, const Entry &entry) {
    CellBox slab{{}, field.size()};
    slab.first.at(axis) = static_cast<int>(n);
    slab.size.at(axis) = 1;
    for_each_cell(slab, [&](const Triple &cell) { field.set(static_cast<Property>(axis), cell, entry); });
  };
  const std::size_t count = read_values(lexer, keyword, expected, store);
  if (count != expected) fail_too_few(lexer, keyword, count, expected);
}

void read_operations(Lexer &lexer, RockField &field, CellBox box)
{
  const std::string keyword = lexer.token().word();
  while (true) {
    const Record record(lexer, keyword, 8);
    if (record.empty()) return;
    box = box_of(record, 2, box, field.size()); // a record without limits keeps those of the one before
    apply_operation(keyword, record, box, field);
  }
}

} // namespace reservoir
