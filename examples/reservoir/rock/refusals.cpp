#include "refusals.hpp"

#include <algorithm>

namespace reservoir
{
namespace
{
constexpr std::size_t most_listed = 100; // a file that is no deck at all has more
} // namespace

void Refusals::add(const std::string &name, const char *feature, const Place &place)
{
  const bool listed = std::any_of(list_.begin(), list_.end(), [&](const Refusal &old) { return old.name == name; });
  if (!listed && list_.size() < most_listed) list_.push_back({name, feature, place});
}

void Refusals::raise(const RockField &field) const
{
  if (list_.empty()) return;
  const Refusal &first = list_.front();
  if (list_.size() == 1 && first.feature != nullptr)
    field.fail(first.place, text(first.name, " is not supported (", first.feature,
                                 "), and ignoring it could change the result; to run without it, comment it out"));
  if (list_.size() == 1)
    field.fail(first.place, text("the keyword ", first.name,
                                 " is not known, and ignoring it could change the result; start a comment with '--'"));

  std::string message = text(list_.size(), " keywords are not supported, and ignoring them could change the result; to "
                                           "run without them, comment them out with '--': ");
  std::uint32_t file = first.place.file;
  for (const auto &[name, feature, place] : list_) {
    message += text(&name == &first.name ? "" : ", ", name, " (", feature != nullptr ? feature : "not known", ", ",
                    place.file == file ? text("line ", place.line) : field.where(place), ")");
    file = place.file;
  }
  field.fail(first.place, message);
}

} // namespace reservoir
