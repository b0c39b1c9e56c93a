// Choosing a modulus, and filling the table of Residues.
#include "addsup/subsets/residues.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <limits>
#include <numeric>
#include <random>

#include "addsup/subsets/items.hpp"

namespace addsup::subsets {
namespace {

constexpr std::int64_t kNoLeast = std::numeric_limits<std::int64_t>::max();
constexpr std::int64_t kNoMost = std::numeric_limits<std::int64_t>::min();

// How many times as often two of the gaps share a remainder as random numbers would, less three
// standard deviations.
double crowding(Items gaps, std::size_t modulus) {
  std::vector<std::uint8_t> seen(modulus);
  double pairs = 0;
  for (const Item& gap : gaps) pairs += seen[gap.weight % modulus]++;
  const auto n = static_cast<double>(gaps.size());
  return (pairs - 3 * std::sqrt(pairs)) * static_cast<double>(modulus) / (n * (n - 1) / 2);
}

}  // namespace

Modulus choose_modulus(const Runs& runs, Pacer& pacer) {
  // Among 128 amounts, eight pairs share a remainder modulo 1,000 by chance: enough to judge by.
  constexpr std::size_t kSample = 128, kEveryUpTo = 256, kLargest = 1 << 16;
  std::vector<std::int64_t> distinct;
  std::ranges::unique_copy(runs.amounts, std::back_inserter(distinct));
  const std::size_t count = std::min(distinct.size(), kSample);
  std::vector<Item> gaps;
  gaps.reserve(count);
  std::minstd_rand random;  // NOLINT(bugprone-random-generator-seed): runs must agree
  for (std::size_t k = 0; k < count; ++k) {
    // Where every price occurs, even strides would crowd under a modulus of their own.
    const std::size_t first = k * distinct.size() / count, end = (k + 1) * distinct.size() / count;
    const std::size_t at = first + random() % (end - first);
    gaps.push_back({magnitude(distinct[at] - distinct.back()), 0});
  }
  std::vector<std::size_t> moduli(kEveryUpTo - 1);
  std::iota(moduli.begin(), moduli.end(), 2);
  moduli.insert(moduli.end(), {500, 1000, 5000, 10000});
  std::vector<Item> centred = gaps;
  for (Item& gap : centred) {
    gap.weight = magnitude(static_cast<std::int64_t>(gap.weight - gaps[count / 2].weight));
  }
  if (const Sum divisor = near_divisor(centred, pacer); divisor <= kLargest) {
    moduli.insert(std::ranges::lower_bound(moduli, divisor), divisor);
  }

  Modulus best{1, {}};
  double best_crowding = 1;
  for (const std::size_t modulus : moduli) {
    // A multiple of the right modulus crowds as much and costs more, so it must do clearly better.
    // The greater it is, the fewer pairs there are to judge by.
    const double margin = modulus > kEveryUpTo ? 1.5 : 1.1;
    const double found = count < 2 ? 0 : crowding(gaps, modulus);
    if (found > margin * best_crowding) {
      best.value = modulus;
      best_crowding = found;
    }
  }
  best.shares.resize(best.value);
  for (const std::int64_t amount : runs.amounts) {
    ++best.shares[Residues::remainder(amount, best.value)];
  }
  pacer.spend(runs.size() + count * moduli.size());
  return best;
}

double Residues::work(const Runs& runs, const Modulus& modulus, Plan plan) {
  std::size_t used = 0;
  for (const std::size_t share : modulus.shares) used += std::min(share, plan.sizes);
  const std::size_t in_blocks = std::min(runs.size(), used * (block_of(runs.size(), plan) + 1));
  return static_cast<double>(used + in_blocks) * static_cast<double>(plan.sizes * modulus.value);
}

double Residues::bytes(const Runs& runs, const Modulus& modulus, Plan plan) {
  const auto cells = static_cast<double>((plan.sizes + 1) * modulus.value);
  return 8 * cells * static_cast<double>(block_of(runs.size(), plan) + 3);
}

// Lets every subset take one more amount.
template <class Cell, class Update>
void Residues::add(Cell* table, std::int64_t amount, const Update& update, Pacer& pacer) const {
  pacer.spend(plan_.sizes * modulus_);
  const std::size_t shift = remainder(amount, modulus_), wrap = modulus_ - shift;
  for (std::size_t count = plan_.sizes; count > 0; --count) {
    Cell* const to = table + count * modulus_;
    const Cell* const from = to - modulus_;
    for (std::size_t r = 0; r < wrap; ++r) update(to[r + shift], from[r]);
    for (std::size_t r = wrap; r < modulus_; ++r) update(to[r - wrap], from[r]);
  }
}

Residues::Residues(const Runs& runs, std::int64_t width, std::size_t modulus, Plan plan,
                   Pacer& pacer)
    : least_((plan.sizes + 1) * modulus, {kNoLeast, 0}), modulus_(modulus), plan_(plan) {
  assert(static_cast<std::size_t>(width) < modulus);
  const std::size_t n = runs.size(), cells = least_.size(), blocks = block_of(n, plan) + 1;
  most_.assign(blocks * cells, kNoMost);
  for (std::int64_t slack = 0; slack <= width; ++slack) {
    least_[slack] = {slack, n};
    most_[(blocks - 1) * cells + slack] = slack;
  }

  std::vector<std::size_t> used(modulus);
  for (std::size_t at = n; at-- > 0;) {
    const std::int64_t amount = runs.amounts[at];
    if (++used[remainder(amount, modulus)] > plan.sizes) continue;
    const auto lower = [=](Least& to, const Least& from) {
      if (from.total == kNoLeast || from.total + amount >= to.total) return;
      to = {from.total + amount, to.total == kNoLeast ? at : to.latest};
    };
    add(least_.data(), amount, lower, pacer);
  }
  for (std::size_t block = blocks, end = n; block-- > 0;) {
    std::int64_t* const table = &most_[block * cells];
    if (block + 1 < blocks) std::copy_n(table + cells, cells, table);
    std::size_t begin = end;
    while (begin > 0 && block_of(begin - 1, plan) == block) --begin;
    std::ranges::fill(used, 0);
    for (std::size_t at = begin; at < end; ++at) {
      const std::int64_t amount = runs.amounts[at];
      if (++used[remainder(amount, modulus)] > plan.sizes) continue;
      const auto raise = [=](std::int64_t& to, std::int64_t from) {
        if (from != kNoMost) to = std::max(to, from + amount);
      };
      add(table, amount, raise, pacer);
    }
    end = begin;
  }
}

}  // namespace addsup::subsets
