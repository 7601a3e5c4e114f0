#include "newton/ledger.hpp"

namespace newtonpod
{
namespace
{

// In products with the matrix. The cheap Jacobian does little but insert its entries.
struct Prices {
  double residual, jacobian;
};
enum { usual, cheapest, dearest };
constexpr std::array<Prices, 3> callbackPrices{{{20, 60}, {3, 15}, {100, 150}}};

// What PETSc's calls cost whatever the size, in a step and in the upkeep of a window.
constexpr double fixedPerStep = 6e3, fixedPerWindow = 6e4;
// A loss of about a millisecond goes unnoticed.
constexpr double unnoticed = 2e6;
// Passes over vectors, for each unknown: in a step, and for each column of the window in a step and in its upkeep.
constexpr double perStep = 15, perColumnInStep = 1.5, perColumnInUpkeep = 4;

// The shares of the work and of the savings that may go on samples and on repeats.
constexpr double sampleShare = 0.02, repeatShare = 0.4;

double priceOf(const Tally &tally, const Cost &cost, Prices prices)
{
  const double callbacks = (tally.residuals * prices.residual + tally.jacobians * prices.jacobian) * cost.assembled;
  const double linear =
      tally.builds * cost.build + tally.linearIterations * (cost.apply + cost.assembled + 20 * cost.unknowns);
  const double steps = tally.steps * (fixedPerStep + perStep * cost.unknowns);
  if (tally.columns == 0) return callbacks + linear + steps;
  const double passes = (tally.steps + tally.linearIterations / 2) * perColumnInStep + perColumnInUpkeep;
  const double projections = tally.projections * (cost.assembled + tally.columns * cost.unknowns / 2) / 2;
  return callbacks + linear + steps + fixedPerWindow + tally.columns * (passes * cost.unknowns + projections);
}

} // namespace

bool Ledger::affords() const
{
  return std::all_of(accounts_.begin(), accounts_.end(), [](const Account &account) { return account.affords(); });
}

void Ledger::expect(double solves)
{
  if (opened_) return;
  for (Account &account : accounts_) account.expect(solves);
}

bool Ledger::wantsSample() const
{
  return !linear_ && sinceSample_ >= sampleGap_ && samples_ >= 1 - share_ && share_ > 0.6;
}

Tally Ledger::newtonFor(PetscInt iterations, const Tally &guess) const
{
  const Tally &each = iteration_ ? *iteration_ : guess;
  const auto count = static_cast<double>(iterations);
  return {1 + count * each.residuals, count * each.jacobians, count * each.builds, count * each.linearIterations,
          count};
}

void Ledger::recordShortcuts(const Tally &spent, const Cost &ours, const Tally &plain, const Cost &host)
{
  const bool first = !std::exchange(opened_, true);
  if (first)
    for (Account &account : accounts_) account.grant(unnoticed);
  host_ = host;
  double share = 0;
  for (std::size_t i = 0; i < accounts_.size(); ++i) {
    const double price = priceOf(spent, ours, callbackPrices[i]), rival = priceOf(plain, host, callbackPrices[i]);
    accounts_[i].recordShortcut(price, rival);
    if (i == usual) share = price / rival;
  }
  share_ += (share - share_) / (first ? 1 : 4);
  samples_ += sampleShare * share;
  repeats_ += repeatShare * std::max(0.0, 1 - share);
  ++sinceSample_;
  linear_ = plain.steps == 1;
}

void Ledger::recordNewton(const Tally &spent, const Cost &host)
{
  if (spent.steps == 0) return;
  iteration_ = {(spent.residuals - 1) / spent.steps, spent.jacobians / spent.steps, spent.builds / spent.steps,
                spent.linearIterations / spent.steps};
  if (sinceSample_ >= sampleGap_) sampleGap_ = std::min(2 * sampleGap_, 256);
  samples_ = sinceSample_ = 0;
  Tally watched = spent;
  watched.columns = 12;
  affordsUpkeep_ =
      priceOf(watched, host, callbackPrices[cheapest]) < 1.1 * priceOf(spent, host, callbackPrices[cheapest]);
  for (std::size_t i = 0; i < accounts_.size(); ++i) accounts_[i].recordPlain(priceOf(spent, host, callbackPrices[i]));
}

} // namespace newtonpod
