#include "arrays.hpp"

namespace reservoir
{
namespace
{

// Calls store(index, entry) for each value up to the "/", and returns their number. Where `defaults` are allowed, they
// leave their cells as they are.
template <class Store>
std::size_t read_values(Lexer &lexer, const std::string &keyword, std::size_t most, Store store, bool defaults = false)
{
  std::size_t count = 0;
  while (lexer.next().is_item()) {
    const Token &token = lexer.token();
    if (count == most && !token.starts_like_number())
      lexer.fail(text(keyword, ": expected '/' after the last value, but found ", token.shown()));
    const Repeat repeat = lexer.repeat();
    if (repeat.value.empty() && !defaults)
      lexer.fail(text(keyword, ": ", token.shown(), " asks for a default, and there is none"));
    const Entry entry{repeat.value.empty() ? 0 : lexer.number(repeat.value, keyword), token.place};
    if (repeat.count > most - count)
      lexer.fail(text(keyword, " has too many values: ", repeat.count > 1 ? "the repeat count in " : "", token.shown(),
                      " goes beyond the ", most, " expected"));
    if (repeat.value.empty()) count += repeat.count;
    else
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

} // namespace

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
  const std::size_t count = read_values(lexer, keyword, expected, store, has_default(property));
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

void read_corner_points(Lexer &lexer, RockField &field, const CellBox &box)
{
  const std::string keyword = lexer.token().word();
  const Triple &size = field.size();
  if (box.size != size) lexer.fail(text(keyword, " is not supported inside a BOX"));
  const bool pillars = keyword == "COORD";
  const std::size_t expected = pillars ? 6 * cell_count({size[0] + 1, size[1] + 1, 1}) : 8 * cell_count(size);
  auto &values = pillars ? field.corner_points.pillars : field.corner_points.depths;
  values.clear();
  const std::size_t count =
      read_values(lexer, keyword, expected, [&](std::size_t, const Entry &entry) { values.push_back(entry); });
  if (count != expected) fail_too_few(lexer, keyword, count, expected);
}

} // namespace reservoir
