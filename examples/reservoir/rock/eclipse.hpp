// Reads the grid and the rock from Eclipse decks and property files. The size, the units and the box carry over from
// file to file.
#pragma once

#include "includes.hpp"
#include "refusals.hpp"
#include "sections.hpp"

namespace reservoir
{

class EclipseReader
{
public:
  EclipseReader(const Files &files, RockField &field) : field_(field), includes_(files, field) {}

  // The lexer stands on the first token of the file at `path`, which the user named.
  void read(Lexer &lexer, const std::string &path);

  // Once all files are read: raises the error for unsupported keywords, and tells the field what was passed over.
  void finish();
  // Raises that error, if there is one. Any later error may be a mere consequence.
  void raise_refusals() const { refusals_.raise(field_); }

  // Whether the reader has a handler of its own for the keyword, which is in upper case.
  static bool handles(const std::string &keyword) { return find_handler(keyword) != nullptr; }

private:
  using Handler = void (*)(EclipseReader &, Lexer &);

  struct Unit {
    double metres = 0; // 0 until a keyword states it
    Place place;
  };

  static Handler find_handler(const std::string &keyword);

  void read_file(Lexer &lexer, const std::string &path);
  void next_keyword(Lexer &lexer);
  void read_keyword(Lexer &lexer);
  void start_section(Lexer &lexer, Section section);
  void read_size(Lexer &lexer);
  void read_include(Lexer &lexer);
  void read_unit(Lexer &lexer);
  void require_size(const Lexer &lexer) const;
  [[nodiscard]] CellBox current_box(const Lexer &lexer) const;

  RockField &field_;
  Includes includes_;
  Refusals refusals_;
  Section section_ = Section::rock;
  bool ended_ = false, whole_deck_ = false;
  std::vector<std::string> scheduled_changes_; // keywords that would change the rock during the deck's own run
  std::optional<CellBox> box_;
  Property default_regions_ = Property::fluxnum;
  Unit deck_unit_, grid_unit_;
};

} // namespace reservoir
