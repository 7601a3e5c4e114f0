#include "reader.hpp"

#include "eclipse.hpp"

#include <utility>

namespace reservoir
{
namespace
{

// SPE10's layout: bare numbers, one block of them for porosity, or three for kx, ky and kz. Their count tells which.
void read_bare_numbers(Lexer &lexer, RockField &field)
{
  if (!field.has_size())
    field.set_size(spe10_size,
                   text(field.where(lexer.token().place), ": SPE10's layout, without -reservoir_rock_dims,"));
  const std::size_t cells = cell_count(field.size());
  const auto fail_count = [&](const std::string &found) {
    lexer.fail(text(found, "; expected ", cells, " porosities or ", 3 * cells, " permeabilities, since ",
                    field.size_source(), " gives ", size_text(field.size()), " cells"));
  };

  std::array<std::vector<Entry>, 3> blocks;
  std::size_t count = 0;
  for (; lexer.token().kind != Token::Kind::end; lexer.next()) {
    const Repeat repeat = lexer.repeat();
    const Entry entry{lexer.number(repeat.value, "in a file of bare numbers"), lexer.token().place};
    if (entry.value < 0) lexer.fail(text("the value ", entry.value, " is negative"));
    if (repeat.count > 3 * cells - count) fail_count(text("too many values, at ", lexer.token().shown()));
    for (std::size_t n = 0; n < repeat.count; ++n, ++count) {
      auto &block = blocks.at(count / cells);
      block.reserve(cells);
      block.push_back(entry);
    }
  }
  if (count != cells && count != 3 * cells) fail_count(text("the file has too few or too many values, ", count));

  const std::vector<Property> properties =
      count == cells ? std::vector{Property::poro} : std::vector{Property::permx, Property::permy, Property::permz};
  for (std::size_t n = 0; n < properties.size(); ++n) {
    if (field.has(properties[n]))
      lexer.fail(
          text("with ", count, " values this file holds ", name_of(properties[n]), ", which an earlier file gave"));
    field.set_all(properties[n], std::move(blocks.at(n)));
  }
}

void read_file(const std::string &path, const Files &files, EclipseReader &eclipse, RockField &field)
{
  std::string cause;
  auto stream = files.open(path, cause);
  if (!stream) throw RockError(text(path, ": cannot open the rock file: ", cause));
  Lexer lexer(std::move(stream), path, field.add_file(path));
  if (lexer.next().kind == Token::Kind::end) lexer.fail("the file holds no data");
  if (lexer.token().starts_like_number()) read_bare_numbers(lexer, field);
  else eclipse.read(lexer, path);
}

} // namespace

RockField read_rock(const RockRequest &request, const Files &files)
{
  if (request.paths.empty()) throw RockError("no rock file is named");
  RockField field(request.cell_limit);
  if (request.size != Triple{}) field.set_size(request.size, "-reservoir_rock_dims");
  EclipseReader eclipse(files, field);
  try {
    for (const std::string &path : request.paths) read_file(path, files, eclipse, field);
  } catch (const RockError &) {
    eclipse.raise_refusals();
    throw;
  }
  eclipse.finish();
  field.finish(request.uniform_porosity, request.uniform_size);
  return field;
}

} // namespace reservoir
