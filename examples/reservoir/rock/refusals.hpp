// The keywords that the reader cannot honour. It gathers them, so that one run shows all that must be edited.
#pragma once

#include "field.hpp"

namespace reservoir
{

class Refusals
{
public:
  // `name` is as the message shows it. A null feature stands for a keyword that is not known.
  void add(const std::string &name, const char *feature, const Place &place);
  [[nodiscard]] bool any() const { return !list_.empty(); }

  // Throws one RockError that lists them, if there are any.
  void raise(const RockField &field) const;

private:
  struct Refusal {
    std::string name;
    const char *feature;
    Place place;
  };
  std::vector<Refusal> list_;
};

} // namespace reservoir
