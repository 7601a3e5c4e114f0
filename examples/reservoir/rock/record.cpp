#include "record.hpp"

#include <cmath>
#include <limits>
#include <utility>

namespace reservoir
{

Record::Record(Lexer &lexer, std::string keyword, std::size_t most_items) : lexer_(lexer), keyword_(std::move(keyword))
{
  while (lexer.next().is_item()) {
    const Repeat repeat = lexer.repeat();
    if (repeat.count > most_items - items_.size())
      fail(text("expected '/' after at most ", most_items, " items, but found ", lexer.token().shown()));
    Token item = lexer.token();
    item.text = repeat.value;
    items_.insert(items_.end(), repeat.count, item);
  }
  if (lexer.token().kind == Token::Kind::end) fail("the file ends before the closing '/'");
  place_ = lexer.token().place;
}

const Token &Record::item(std::size_t index) const
{
  if (!has(index)) fail(text("item ", index + 1, " is missing"));
  return items_[index];
}

int Record::count(std::size_t index) const
{
  const double value = number(index);
  if (value < 1 || value != std::floor(value)) fail(text(item(index).shown(), " is not a whole number from 1"));
  if (value > std::numeric_limits<int>::max()) fail(text(item(index).shown(), " is far too large"));
  return static_cast<int>(value);
}

} // namespace reservoir
