#include "newton/step.hpp"

#include <map>

namespace newtonpod
{
namespace
{

auto &makers()
{
  static std::multimap<int, std::unique_ptr<Step> (*)()> byHeight;
  return byHeight;
}

} // namespace

Rung::Rung(int height, std::unique_ptr<Step> (*maker)())
{
  makers().emplace(height, maker);
}

Ladder makeLadder()
{
  Ladder ladder;
  for (const auto &[height, maker] : makers()) ladder.push_back(maker());
  return ladder;
}

} // namespace newtonpod
