// Splits a rock file into items, and reads numbers and repeat counts from them.
#pragma once

#include "decoder.hpp"
#include "error.hpp"

#include <deque>
#include <functional>
#include <string>
#include <string_view>
#include <vector>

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

// The start of a line that may hold anything, up to a comment or a "/".
struct Line {
  std::vector<std::string> words; // in upper case, without quotes
  bool quoted = false;            // the first word is
  bool has_slash = false;

  [[nodiscard]] bool is_one_word() const { return words.size() == 1 && !has_slash; }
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

  // For text that is not read as items, and so cannot be wrong.
  Line peek_line(); // the rest of this line, which stays unread
  void skip_line();
  bool find_text(); // passes over blanks and comments; false at the end of the file
  [[nodiscard]] std::uint32_t lines_since_token() const { return line_ - token_.place.line; }
  // Stops at the end of the file, or before a line that starts with a word and is `wanted`.
  void skip_lines_until(const std::function<bool(const Line &)> &wanted);

  // These fail at the current token. `owner` names what the number is for.
  [[nodiscard]] Repeat repeat() const;
  [[nodiscard]] double number(std::string_view digits, std::string_view owner) const;
  [[noreturn]] void fail(const std::string &cause) const;

private:
  const Token &scan(bool path);
  void advance();
  char32_t peek(std::size_t ahead);
  void skip_hash_comment();
  void skip_blanks_and_comments();
  void take_character();
  void scan_quoted();
  [[nodiscard]] bool at_comment() const { return current_ == '-' && following_ == '-'; }
  [[nodiscard]] bool at_separator() const;

  Decoder decoder_;
  std::string name_;
  char32_t current_ = ' ', following_ = ' ';
  std::deque<char32_t> peeked_; // what comes after those two
  std::uint32_t line_ = 1;
  Token token_;
};

} // namespace reservoir
