// Whether a shortcut pays. The account is credited with what the plain way would have cost and a small share more, and
// charged with what was spent. While it is overdrawn the plain way is taken, until that share has paid for a new trial.
// Each trial gets twice the stake of the last, so they come ever more rarely, and a run loses no more than the share.
#pragma once

#include <algorithm>

namespace newtonpod
{

class Account
{
public:
  // A young window saves little, so the share of so many solves is paid in advance.
  explicit Account(double prepaid) : prepaid_(prepaid) {}

  bool affords() const { return !overdrawn_ || balance_ >= stake_ * plain_; }
  // In plain solves.
  double balance() const { return plain_ > 0 ? balance_ / plain_ : 0; }

  // Before the first record: the run is known to have so many solves.
  void expect(double solves) { prepaid_ = std::max(prepaid_, solves); }
  // Makes room for a loss too small to be noticed.
  void grant(double amount) { balance_ += amount; }

  void recordShortcut(double spent, double plain)
  {
    recordPlain(plain);
    if (overdrawn_) stake_ = std::min(2 * stake_, reserve);
    balance_ = std::min(balance_ + plain - spent, std::max(balance_, reserve * plain_));
    overdrawn_ = balance_ < 0;
    if (spent < plain && balance_ >= reserve * plain_) stake_ = firstStake;
  }
  void recordPlain(double spent)
  {
    if (plain_ == 0) balance_ += share * prepaid_ * spent;
    plain_ = plain_ == 0 ? spent : plain_ + (spent - plain_) / 8;
    if (prepaid_ >= 1) --prepaid_;
    else balance_ += share * spent;
  }

private:
  static constexpr double share = 0.035;
  // In plain solves: what the first trial starts with, and what old savings may cover of new losses.
  static constexpr double firstStake = 0.5, reserve = 8;

  double prepaid_, balance_ = 0, stake_ = firstStake;
  double plain_ = 0; // the cost of a plain solve lately
  bool overdrawn_ = false;
};

} // namespace newtonpod
