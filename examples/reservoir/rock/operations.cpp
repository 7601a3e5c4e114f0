#include "operations.hpp"

#include "arrays.hpp"
#include "keywords.hpp"

#include <algorithm>
#include <map>

namespace reservoir
{
namespace
{

struct Operation {
  double (*result)(double source, double constant); // null if the operation is not supported
  bool copies;                                      // its records name a source, and then the target
  bool by_region;
  std::size_t most_items;
};

double assign(double, double constant)
{
  return constant;
}
double copy(double source, double)
{
  return source;
}
double add(double source, double constant)
{
  return source + constant;
}
double multiply(double source, double constant)
{
  return source * constant;
}
double at_least(double source, double constant)
{
  return std::max(source, constant);
}
double at_most(double source, double constant)
{
  return std::min(source, constant);
}

const Operation *find_operation(const std::string &keyword)
{
  static const std::map<std::string, Operation> operations{
      {"EQUALS", {assign, false, false, 8}},     {"EQUALREG", {assign, false, true, 4}},
      {"COPY", {copy, true, false, 8}},          {"COPYREG", {copy, true, true, 4}},
      {"ADD", {add, false, false, 8}},           {"ADDREG", {add, false, true, 4}},
      {"MULTIPLY", {multiply, false, false, 8}}, {"MULTIREG", {multiply, false, true, 4}},
      {"MINVALUE", {at_least, false, false, 8}}, {"MAXVALUE", {at_most, false, false, 8}},
      {"OPERATE", {nullptr, false, false, 11}},  {"OPERATER", {nullptr, false, true, 7}},
      {"COPYBOX", {nullptr, false, false, 14}}};
  const auto found = operations.find(keyword);
  return found == operations.end() ? nullptr : &found->second;
}

// Marks a region number that came from something the reader does not follow. Only its use is an error.
constexpr double lost_region = -1;

Property regions_of(const Record &record, Property fallback)
{
  if (!record.has(3)) return fallback;
  for (const Property regions : {Property::fluxnum, Property::multnum, Property::opernum})
    if (record.word(3) == name_of(regions).substr(0, 1) || record.word(3) == name_of(regions)) return regions;
  record.fail(text("the set of regions is F, M or O, not '", record.word(3), "'"));
}

// Calls visit(cell) for the cells of the record's region, whatever the box.
template <class Visit>
void for_each_in_region(const Record &record, const RockField &field, Property fallback, Visit visit)
{
  const Property regions = regions_of(record, fallback);
  const double number = record.number(2);
  if (number != 0) static_cast<void>(record.count(2));
  if (!field.has(regions))
    record.fail(text(name_of(regions), " is not given yet; item 4 chooses FLUXNUM, MULTNUM or OPERNUM by F, M or O"));
  for_each_cell({{}, field.size()}, [&](const Triple &cell) {
    const Entry entry = field.at(regions, cell);
    if (entry.value == lost_region)
      record.fail(text(name_of(regions), " was made at ", field.where(entry.place), " in a way that is not supported"));
    if (entry.value == number) visit(cell);
  });
}

void apply(const Operation &operation, const Record &record, Property source, Property target, RockField &field,
           const OperationScope &scope)
{
  const double constant = operation.copies ? 0 : record.number(1);
  const auto change = [&](const Triple &cell) {
    const Entry old = field.at(source, cell);
    if (!old.is_set() && !has_default(source) && operation.result != assign)
      record.fail(text(name_of(source), " has no value yet in cell ", cell_text(cell)));
    const bool lost = holds_regions(source) && old.value == lost_region && operation.result != assign;
    field.set(target, cell, {lost ? lost_region : operation.result(old.value, constant), record.place()});
  };
  if (operation.by_region) for_each_in_region(record, field, scope.default_regions, change);
  else for_each_cell(scope.box, change);
}

} // namespace

bool is_operation(const std::string &keyword)
{
  return find_operation(keyword) != nullptr;
}

void read_operations(Lexer &lexer, RockField &field, OperationScope scope, Refusals &refusals)
{
  const std::string keyword = lexer.token().word();
  const Operation &operation = *find_operation(keyword);
  const bool supported = operation.result != nullptr;
  while (true) {
    const Record record(lexer, keyword, operation.most_items);
    if (record.empty()) return;
    // A record without limits keeps those of the one before.
    if (supported && !operation.by_region && !refusals.any()) scope.box = box_of(record, 2, scope.box, field.size());

    const std::string source_name = record.word(0), target_name = record.word(operation.copies ? 1 : 0);
    const auto source = find_property(source_name), target = find_property(target_name);
    const auto refuse = [&](const std::string &name) {
      const char *feature = harmless_keyword(name) ? "as the source of a copy" : unsupported_feature(name);
      refusals.add(feature != nullptr ? name : text("'", name, "'"), feature, record.place());
    };
    if (!target) {
      const bool of_rock =
          scope.rock_section ? harmless_keyword(target_name) != Skip::array : changes_rock(target_name);
      if (of_rock) refuse(target_name);
    } else if (source && supported) {
      if (!refusals.any()) apply(operation, record, *source, *target, field, scope);
    } else if (holds_regions(*target)) {
      for_each_cell({{}, field.size()}, [&](const Triple &cell) {
        field.set(*target, cell, {lost_region, record.place()});
      });
    } else if (supported) refuse(source_name);
    else refusals.add(keyword, "this operation", record.place());
  }
}

} // namespace reservoir
