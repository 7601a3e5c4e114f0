// Whether a shortcut pays. The account is credited with what the plain way would have cost, and charged with what the
// shortcut did cost. While it is overdrawn the plain way is taken, and pays in a small share of its own cost. That
// share halves with each trial that fails, so useless shortcuts take a shrinking part of a run.
#pragma once

#include <algorithm>
#include <utility>

namespace newtonpod
{

class Account
{
public:
  // `advance` is what a young window may lose, in plain solves.
  explicit Account(double advance) : advance_(advance) {}

  bool affords() const { return !overdrawn_ || balance_ >= stake * plain_; }
  // In plain solves.
  double balance() const { return plain_ > 0 ? balance_ / plain_ : 0; }

  // Makes room for a loss too small to be noticed.
  void grant(double amount) { balance_ += amount; }
  void recordShortcut(double spent, double plain)
  {
    note(plain);
    overdrawn_ = false;
    balance_ = std::min(balance_ + plain - spent, std::max(balance_, reserve * plain_));
    if (balance_ >= reserve * plain_) income_ = firstIncome;
    if (balance_ >= 0) return;
    if (std::exchange(failedBefore_, true)) income_ = std::max(income_ / 2, firstIncome / 8);
    overdrawn_ = true;
  }
  void recordPlain(double spent)
  {
    note(spent);
    if (overdrawn_) balance_ += income_ * spent;
  }

private:
  // In plain solves: what a new trial starts with, and what old savings may cover.
  static constexpr double stake = 0.5, reserve = 8;
  static constexpr double firstIncome = 0.03;

  void note(double plain)
  {
    if (plain_ == 0) balance_ += advance_ * plain;
    plain_ = plain_ == 0 ? plain : plain_ + (plain - plain_) / 8;
  }

  double advance_, balance_ = 0, income_ = firstIncome;
  double plain_ = 0; // the cost of a plain solve lately
  bool overdrawn_ = false, failedBefore_ = false;
};

} // namespace newtonpod
