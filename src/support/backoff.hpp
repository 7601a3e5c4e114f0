// Spaces out attempts at something that keeps failing, so that failures cost a shrinking share of the run.
#pragma once

#include <algorithm>

namespace newtonpod
{

class Backoff
{
public:
  // Whether to try at this opportunity. Each refusal shortens the wait.
  bool allows()
  {
    if (wait_ == 0) return true;
    --wait_;
    return false;
  }

  int wait() const { return wait_; }
  // Whether the next attempt is near enough to prepare for.
  bool comesSoon() const { return wait_ <= 6; }

  // Failures in a row are followed by waits of 0, 1, 3, 7, ... opportunities.
  void record(bool success)
  {
    wait_ = success ? 0 : next_;
    next_ = success ? next_ / 2 : std::min(2 * next_ + 1, longestWait);
  }

private:
  static constexpr int longestWait = 63;
  int wait_ = 0, next_ = 0;
};

} // namespace newtonpod
