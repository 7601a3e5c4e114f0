#include "decoder.hpp"

#include <string_view>
#include <utility>

namespace reservoir
{
namespace
{

constexpr std::size_t buffer_size = 16384;
constexpr char32_t replacement_character = 0xFFFD;

const char *recognise_format(std::string_view head)
{
  using namespace std::string_view_literals;
  const auto starts_with = [head](std::string_view mark) { return head.substr(0, mark.size()) == mark; };
  for (const auto mark : {"\x1F\x8B"sv, "\xFD\x37zXZ"sv, "PK\x03\x04"sv, "BZh"sv, "\x28\xB5\x2F\xFD"sv})
    if (starts_with(mark)) return "compressed; unpack it first";
  for (const auto mark : {"\xFF\xFE\0\0"sv, "\0\0\xFE\xFF"sv})
    if (starts_with(mark)) return "in UTF-32; save it as UTF-8";
  return nullptr;
}

bool is_blank(char32_t character)
{
  constexpr char32_t dos_end_mark = 0x1A, no_break_space = 0xA0, byte_order_mark = 0xFEFF;
  return character == '\t' || character == '\v' || character == '\f' || character == dos_end_mark ||
         character == no_break_space || character == byte_order_mark || (character >= 0x2000 && character <= 0x200B) ||
         character == 0x202F || character == 0x3000;
}

} // namespace

Decoder::Decoder(std::unique_ptr<std::istream> stream) : stream_(std::move(stream)), buffer_(buffer_size)
{
  if (available(2) < 2) return;
  foreign_format_ = recognise_format({buffer_.data(), stop_});
  if ((byte(0) == 0xFF && byte(1) == 0xFE) || (byte(0) != 0 && byte(1) == 0)) encoding_ = Encoding::utf16_little;
  if ((byte(0) == 0xFE && byte(1) == 0xFF) || (byte(0) == 0 && byte(1) != 0)) encoding_ = Encoding::utf16_big;
}

// The number of unread bytes in the buffer, which is less than `wanted` only at the end of the file.
std::size_t Decoder::available(std::size_t wanted)
{
  if (stop_ - start_ < wanted && stream_->good()) {
    for (std::size_t n = start_; n < stop_; ++n) buffer_[n - start_] = buffer_[n];
    stop_ -= std::exchange(start_, 0);
    stream_->read(&buffer_[stop_], static_cast<std::streamsize>(buffer_.size() - stop_));
    stop_ += static_cast<std::size_t>(stream_->gcount());
  }
  return stop_ - start_;
}

char32_t Decoder::next_utf8()
{
  const std::size_t count = available(4);
  if (count == 0) return end;
  const char32_t lead = byte(0);
  std::size_t length = 1;
  if (lead >= 0xC2 && lead <= 0xF4) length = 2 + (lead >= 0xE0 ? 1 : 0) + (lead >= 0xF0 ? 1 : 0);
  bool valid = length > 1 && length <= count;
  char32_t character = lead & (0x7FU >> length);
  for (std::size_t n = 1; valid && n < length; ++n) {
    valid = (byte(n) & 0xC0U) == 0x80;
    character = character << 6U | (byte(n) & 0x3FU);
  }
  valid = valid && character >= 0x80 && character <= 0x10FFFF;
  start_ += valid ? length : 1;
  return valid ? character : lead;
}

char32_t Decoder::next_utf16()
{
  const std::size_t count = available(4);
  if (count == 0) return end;
  if (count == 1) return next_utf8(); // as when a tool appends a one-byte newline
  const auto unit = [this](std::size_t at) {
    return encoding_ == Encoding::utf16_little ? byte(at + 1) << 8U | byte(at) : byte(at) << 8U | byte(at + 1);
  };
  char32_t character = unit(0);
  if (count >= 4 && (character & 0xFC00U) == 0xD800 && (unit(2) & 0xFC00U) == 0xDC00) {
    character = 0x10000 + ((character & 0x3FFU) << 10U | (unit(2) & 0x3FFU));
    start_ += 2;
  }
  start_ += 2;
  return character;
}

char32_t Decoder::next()
{
  const auto decode = [this] { return encoding_ == Encoding::utf8 ? next_utf8() : next_utf16(); };
  char32_t character = decode();
  if (after_carriage_return_ && character == '\n') character = decode();
  after_carriage_return_ = character == '\r';
  if (after_carriage_return_) return '\n';
  if (character >= 0xD800 && character <= 0xDFFF) return replacement_character;
  return is_blank(character) ? U' ' : character;
}

void append_utf8(std::string &target, char32_t character)
{
  if (character < 0x80) {
    target += static_cast<char>(character);
    return;
  }
  unsigned trailing = 1U + (character >= 0x800 ? 1 : 0) + (character >= 0x10000 ? 1 : 0);
  target += static_cast<char>(0xFF80U >> trailing | character >> (6 * trailing));
  while (trailing-- > 0) target += static_cast<char>(0x80U | (character >> (6 * trailing) & 0x3FU));
}

} // namespace reservoir
