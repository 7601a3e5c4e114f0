#include "lexer.hpp"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <cstdlib>
#include <utility>

namespace reservoir
{
namespace
{

constexpr std::size_t longest_item = 4096;

bool is_digit(char32_t character)
{
  return character >= '0' && character <= '9';
}

bool is_letter(char32_t character)
{
  return (character >= 'A' && character <= 'Z') || (character >= 'a' && character <= 'z');
}

// Word processors turn straight quotes into curly ones.
bool is_single_quote(char32_t character)
{
  return character == '\'' || character == 0x2018 || character == 0x2019;
}
bool is_double_quote(char32_t character)
{
  return character == '"' || character == 0x201C || character == 0x201D;
}

bool is_quote(char32_t character)
{
  return is_single_quote(character) || is_double_quote(character);
}

std::string shortened(std::string_view item)
{
  std::size_t length = std::min<std::size_t>(item.size(), 40);
  while (length > 0 && length < item.size() && (static_cast<unsigned char>(item[length]) & 0xC0U) == 0x80) --length;
  return text("'", item.substr(0, length), length < item.size() ? "...'" : "'");
}

// Fortran writes 1.0D-5, and drops the letter before an exponent of three digits: 1.0-100.
std::string with_c_exponent(std::string_view digits)
{
  std::string result(digits);
  for (char &character : result)
    if (character == 'd' || character == 'D') character = 'e';
  if (const std::size_t sign = result.size() - 4; result.size() > 5 && (result[sign] == '-' || result[sign] == '+'))
    if (is_digit(result[sign - 1]) && result.find('.') < sign) result.insert(sign, 1, 'e');
  return result;
}

} // namespace

bool Token::starts_like_number() const
{
  if (!is_item() || text.empty()) return false;
  if (is_digit(text[0]) || text[0] == '.' || text[0] == '-' || text[0] == '+') return true;
  const std::string name = word();
  return name == "NAN" || name == "INF" || name == "INFINITY";
}

std::string Token::word() const
{
  std::string result = text;
  result.erase(result.find_last_not_of(' ') + 1);
  result.erase(0, result.find_first_not_of(' '));
  for (char &character : result)
    if (character >= 'a' && character <= 'z') character = static_cast<char>(character - 'a' + 'A');
  return result;
}

std::string Token::shown() const
{
  return kind == Kind::end ? "the end of the file" : shortened(text);
}

Lexer::Lexer(std::unique_ptr<std::istream> stream, std::string name, std::uint32_t file)
    : decoder_(std::move(stream)), name_(std::move(name))
{
  token_.place = {file, 1};
  if (const char *format = decoder_.foreign_format()) fail(text("the file is ", format));
}

void Lexer::fail(const std::string &cause) const
{
  throw RockError(text(name_, ":", token_.place.line, ": ", cause));
}

void Lexer::advance()
{
  if (current_ == '\n') ++line_;
  current_ = std::exchange(following_, peeked_.empty() ? decoder_.next() : peeked_.front());
  if (!peeked_.empty()) peeked_.pop_front();
  if (current_ == 0 || (current_ == Decoder::end && decoder_.read_failed())) {
    token_.place.line = line_;
    fail(current_ == 0 ? "a zero byte: this is not a text file, or it is damaged" : "the file could not be read");
  }
}

char32_t Lexer::peek(std::size_t ahead)
{
  if (ahead < 2) return ahead == 0 ? current_ : following_;
  while (peeked_.size() < ahead - 1) peeked_.push_back(decoder_.next());
  return peeked_[ahead - 2];
}

Line Lexer::peek_line()
{
  Line line;
  bool in_word = false, in_quotes = false;
  for (std::size_t n = 0; n < longest_item; ++n) {
    const char32_t character = peek(n);
    const bool comment = (character == '-' && peek(n + 1) == '-') || (character == '#' && !in_word);
    line.has_slash = character == '/' && !in_quotes;
    if (character == '\n' || character == Decoder::end || line.has_slash || (comment && !in_quotes)) break;
    if (is_quote(character)) {
      in_quotes = !in_quotes;
      line.quoted = line.quoted || line.words.empty();
    } else if (character == ' ' || character == ',') in_word = false;
    else {
      if (!std::exchange(in_word, true)) line.words.emplace_back();
      append_utf8(line.words.back(), character >= 'a' && character <= 'z' ? character - 'a' + 'A' : character);
    }
  }
  return line;
}

bool Lexer::find_text()
{
  skip_blanks_and_comments();
  return current_ != Decoder::end;
}

void Lexer::skip_lines_until(const std::function<bool(const Line &)> &wanted)
{
  for (; find_text(); skip_line()) {
    if (!is_letter(current_) && !is_quote(current_)) continue;
    if (const Line line = peek_line(); !line.words.empty() && wanted(line)) return;
  }
}

void Lexer::skip_line()
{
  while (current_ != '\n' && current_ != Decoder::end) advance();
}

// A comma before a digit may be a decimal comma, so it stays in its item, for number() to refuse.
bool Lexer::at_separator() const
{
  return current_ == ' ' || current_ == '\n' || (current_ == ',' && !is_digit(following_));
}

// A spreadsheet's error value also starts with '#', and stands where a number should.
void Lexer::skip_hash_comment()
{
  std::string start;
  for (; current_ > ' ' && current_ < 0x80 && start.size() < 8; advance()) start += static_cast<char>(current_);
  for (const char *error : {"#N/A", "#DIV/0!", "#NAME?", "#NULL!", "#NUM!", "#REF!", "#VALUE!"})
    if (start == error) {
      token_.place.line = line_;
      fail(text("'", start, "' is a spreadsheet's error, not a number"));
    }
  skip_line();
}

void Lexer::skip_blanks_and_comments()
{
  while (true) {
    if (at_separator()) advance();
    else if (at_comment()) skip_line();
    else if (current_ == '#') skip_hash_comment();
    else return;
  }
}

void Lexer::take_character()
{
  if (token_.text.size() >= longest_item) fail(text("an item is longer than ", longest_item, " characters"));
  if (current_ < ' ')
    fail(text("control character ", unsigned{current_}, ": this is not a text file, or it is damaged"));
  append_utf8(token_.text, current_);
  advance();
}

void Lexer::scan_quoted()
{
  const auto closes = is_single_quote(current_) ? is_single_quote : is_double_quote;
  advance();
  while (!closes(current_)) {
    if (current_ == '\n' || current_ == Decoder::end) fail("a quote is not closed on its line");
    take_character();
  }
  advance();
}

const Token &Lexer::scan(bool path)
{
  skip_blanks_and_comments();
  token_.text.clear();
  token_.quoted = is_quote(current_);
  token_.kind = current_ == Decoder::end ? Token::Kind::end : Token::Kind::item;
  if (!token_.is_item()) return token_; // at the line of the last token, which says more than the file's last line
  token_.place.line = line_;

  const auto at_slash = [&] {
    return current_ == '/' && (!path || following_ == ' ' || following_ == '\n' || following_ == Decoder::end);
  };
  if (at_slash()) {
    token_.kind = Token::Kind::slash;
    token_.text = "/";
    skip_line();
  } else if (token_.quoted) {
    scan_quoted();
  } else {
    while (current_ != Decoder::end && !at_separator() && !at_comment() && !at_slash()) take_character();
    if (current_ == '/' && is_digit(following_)) fail("a '/' stands inside a number; write fractions as decimals");
  }
  return token_;
}

const Token &Lexer::next_line()
{
  skip_blanks_and_comments();
  token_ = {Token::Kind::item, "", false, {token_.place.file, line_}};
  while (current_ != '\n' && current_ != Decoder::end && !at_comment()) take_character();
  return token_;
}

Repeat Lexer::repeat() const
{
  const std::string_view item = token_.text;
  const std::size_t star = item.find('*');
  if (star == std::string_view::npos || token_.quoted) return {1, item};
  Repeat result{1, item.substr(star + 1)};
  if (star == 0 && result.value.empty()) return result;
  const auto [stop, status] = std::from_chars(item.data(), &item[star], result.count);
  if (status == std::errc::result_out_of_range) fail(text("the repeat count in ", token_.shown(), " is far too large"));
  if (status != std::errc{} || stop != &item[star] || result.count == 0)
    fail(text("the repeat count in ", token_.shown(), " is not a positive whole number"));
  return result;
}

double Lexer::number(std::string_view digits, std::string_view owner) const
{
  const std::string converted = with_c_exponent(digits);
  char *stop = nullptr;
  const double value = std::strtod(converted.c_str(), &stop);
  const auto contains = [digits](char character) { return digits.find(character) != std::string_view::npos; };
  const bool parsed = stop != converted.c_str() && *stop == '\0' && !contains('x') && !contains('X');
  if (parsed && std::isfinite(value)) return value + 0.0; // turns -0 into 0

  const char *cause = " is not a number";
  if (parsed) cause = " is not finite";
  else if (contains(';')) cause = " has a semicolon; put blanks between values, and use a decimal point";
  else if (contains(',')) cause = " has a comma; use a decimal point, not a decimal comma, and blanks between values";
  else if (contains('%')) cause = " is in percent; give a fraction";
  fail(text(owner, ": ", shortened(digits), cause));
}

} // namespace reservoir
