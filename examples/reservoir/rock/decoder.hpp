// Turns the bytes of a text file into characters, whichever way it was saved.
#pragma once

#include <cstdint>
#include <istream>
#include <memory>
#include <string>
#include <vector>

namespace reservoir
{

// Reads UTF-16 of either byte order, with or without a mark, and UTF-8, taking any byte that is not valid UTF-8 as
// Latin-1. Every kind of line ending comes out as '\n', and every kind of blank or byte-order mark as ' '.
class Decoder
{
public:
  static constexpr char32_t end = 0xFFFFFFFF;

  explicit Decoder(std::unique_ptr<std::istream> stream);

  char32_t next();

  // What the file is, if its first bytes show that it is not text; otherwise null.
  [[nodiscard]] const char *foreign_format() const { return foreign_format_; }
  [[nodiscard]] bool read_failed() const { return stream_->bad(); }

private:
  enum class Encoding { utf8, utf16_little, utf16_big };

  std::size_t available(std::size_t wanted);
  [[nodiscard]] char32_t byte(std::size_t ahead) const { return static_cast<unsigned char>(buffer_[start_ + ahead]); }
  char32_t next_utf8();
  char32_t next_utf16();

  std::unique_ptr<std::istream> stream_;
  std::vector<char> buffer_;
  std::size_t start_ = 0, stop_ = 0;
  Encoding encoding_ = Encoding::utf8;
  bool after_carriage_return_ = false;
  const char *foreign_format_ = nullptr;
};

void append_utf8(std::string &target, char32_t character);

} // namespace reservoir
