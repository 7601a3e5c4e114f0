#include "skipping.hpp"

#include "field.hpp"
#include "sections.hpp"

namespace reservoir
{
namespace
{

// What a report may ask for, although it is also a keyword.
bool is_reportable(const std::string &word)
{
  return find_property(word) || unsupported_feature(word) != nullptr || word == "COORD" || word == "ZCORN" ||
         word == "MINPV" || word == "PINCH" || word == "FAULTS";
}

// Returns whether the record had items.
bool skip_record(Lexer &lexer, const std::string &keyword, Skip kind)
{
  bool any = false, after_property = false;
  for (; lexer.next().is_item(); any = true) {
    const Token &token = lexer.token();
    bool overrun = after_property;
    if (!token.starts_like_number()) {
      const std::string word = token.word();
      after_property = kind == Skip::report && is_reportable(word);
      overrun = kind == Skip::array || (!token.quoted && !after_property && is_keyword(word));
    }
    if (overrun) lexer.fail(text(keyword, ": expected its closing '/' before ", token.shown()));
  }
  if (lexer.token().kind == Token::Kind::end) lexer.fail(text(keyword, ": the file ends before the closing '/'"));
  return any;
}

// A blank line is the title only if a keyword comes next.
void skip_title(Lexer &lexer)
{
  if (lexer.find_text() && lexer.lines_since_token() > 1) {
    const Line line = lexer.peek_line();
    if (is_data(line) || (line.is_one_word() && is_keyword(line.words[0]))) return;
  }
  if (is_keyword(lexer.next_line().word()))
    lexer.fail(text("TITLE needs a line of text, but the keyword ", lexer.token().shown(), " follows it"));
}

} // namespace

void skip_data(Lexer &lexer, Skip kind)
{
  const std::string keyword = lexer.token().word();
  if (kind == Skip::nothing) return;
  if (kind == Skip::line) return skip_title(lexer);
  while (skip_record(lexer, keyword, kind) && kind == Skip::records) {
  }
}

void skip_report(Lexer &lexer)
{
  for (Line line = lexer.peek_line(); line.words.empty() || !find_section(line.words[0]); line = lexer.peek_line()) {
    lexer.skip_line();
    if (line.has_slash || !lexer.find_text()) return;
  }
}

} // namespace reservoir
