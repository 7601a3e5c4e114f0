// Reads Eclipse property files for a Cartesian grid. The size, the units and the box carry over from file to file.
#pragma once

#include "field.hpp"
#include "files.hpp"
#include "keywords.hpp"
#include "lexer.hpp"

namespace reservoir
{

class EclipseReader
{
public:
  EclipseReader(const Files &files, RockField &field) : files_(files), field_(field) {}

  // The lexer stands on the first token of the file at `path`.
  void read(Lexer &lexer, const std::string &path);

private:
  using Handler = void (*)(EclipseReader &, Lexer &);

  struct Unit {
    double metres = 0; // 0 until a keyword states it
    Place place;
  };

  static Handler find_handler(const std::string &keyword);
  static bool is_keyword(const std::string &word);
  static void skip_data(Lexer &lexer, const std::string &keyword, Skip kind);
  static bool skip_record(Lexer &lexer, const std::string &keyword, Skip kind);

  void read_keyword(Lexer &lexer);
  void read_size(Lexer &lexer);
  void read_include(Lexer &lexer);
  void read_unit(Lexer &lexer);
  void read_pinch(Lexer &lexer);
  void require_size(const Lexer &lexer) const;
  [[nodiscard]] CellBox current_box(const Lexer &lexer) const;

  const Files &files_;
  RockField &field_;
  std::vector<std::string> open_paths_; // the outermost first
  int include_count_ = 0;
  bool ended_ = false;
  std::optional<CellBox> box_;
  Unit deck_unit_, grid_unit_;
};

} // namespace reservoir
