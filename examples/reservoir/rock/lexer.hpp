// Splits a rock file into items, and reads numbers and repeat counts from them.
#pragma once

#include "decoder.hpp"
#include "error.hpp"

#include <string>
#include <string_view>

namespace reservoir
{

struct Token {
  enum class Kind { item, slash, end };
  Kind kind = Kind::end;
  std::string text;
  bool quoted = false;
  Place place;

  [[nodiscard]] bool is_item() const { return kind == Kind::item; }
  [[nodiscard]] bool starts_like_number() const;
  [[nodiscard]] std::string word() const;  // in upper case, without padding
  [[nodiscard]] std::string shown() const; // for a message
};

// An item such as 4*0.25. `value` is empty for 4*, which asks for defaults.
struct Repeat {
  std::size_t count = 1;
  std::string_view value;
};

// Comments run from "--", "#" or a record's closing "/" to the end of the line.
class Lexer
{
public:
  Lexer(std::unique_ptr<std::istream> stream, std::string name, std::uint32_t file);

  // The token stays valid until the next call.
  const Token &next() { return scan(false); }
  const Token &next_path() { return scan(true); } // a "/" inside the item belongs to it
  [[nodiscard]] const Token &token() const { return token_; }

  // The rest of this line or, if that is blank, the next line that is not.
  const Token &next_line();

  // These fail at the current token. `owner` names what the number is for.
  [[nodiscard]] Repeat repeat() const;
  [[nodiscard]] double number(std::string_view digits, std::string_view owner) const;
  [[noreturn]] void fail(const std::string &cause) const;

private:
  const Token &scan(bool path);
  void advance();
  void skip_line();
  void skip_hash_comment();
  void skip_blanks_and_comments();
  void take_character();
  void scan_quoted();
  [[nodiscard]] bool at_comment() const { return current_ == '-' && following_ == '-'; }
  [[nodiscard]] bool at_separator() const;

  Decoder decoder_;
  std::string name_;
  char32_t current_ = ' ', following_ = ' ';
  std::uint32_t line_ = 1;
  Token token_;
};

} // namespace reservoir
