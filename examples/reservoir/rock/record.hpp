// A short Eclipse record: the items up to a "/", with repeat counts expanded.
#pragma once

#include "lexer.hpp"

#include <vector>

namespace reservoir
{

// Its methods fail through the lexer, so use them before the lexer moves on.
class Record
{
public:
  Record(Lexer &lexer, std::string keyword, std::size_t most_items);

  [[nodiscard]] bool empty() const { return items_.empty(); }
  [[nodiscard]] const Place &place() const { return place_; }

  // False for an item that is left out or defaulted with "1*". The other methods fail on such an item.
  [[nodiscard]] bool has(std::size_t index) const { return index < items_.size() && !items_[index].text.empty(); }
  [[nodiscard]] const Token &item(std::size_t index) const;
  [[nodiscard]] std::string word(std::size_t index) const { return item(index).word(); }
  [[nodiscard]] double number(std::size_t index) const { return lexer_.number(item(index).text, keyword_); }
  [[nodiscard]] int count(std::size_t index) const; // a whole number from 1

  [[noreturn]] void fail(const std::string &cause) const { lexer_.fail(text(keyword_, ": ", cause)); }

private:
  const Lexer &lexer_;
  std::string keyword_;
  std::vector<Token> items_;
  Place place_;
};

} // namespace reservoir
