// Building the tables of a Sieve.
#include "addsup/subsets/sieve.hpp"

#include <bit>
#include <cmath>
#include <numeric>
#include <utility>

#include "addsup/subsets/items.hpp"

namespace addsup::subsets {
namespace {

// Resizes in steps, since clearing a large table at once would hold up Ctrl-C.
template <class Vector>
bool clear_to(Vector& table, std::size_t size, Pacer& pacer) {
  constexpr std::size_t kBlock = 1 << 16;
  table.reserve(size);
  while (table.size() < size && !pacer.expired(kBlock)) {
    table.resize(std::min(size, table.size() + kBlock));
  }
  return table.size() == size;
}

int bits_for(Sum value) { return static_cast<int>(std::bit_width(value)); }

// Prices tend to end in a few ways, so their last digits are worth a table even when no number
// divides nearly all of them.
std::size_t choose_modulus(const Ledger& ledger, Budget& budget) {
  const std::size_t largest = (std::size_t{1} << 22) / (ledger.size() + 1);
  std::vector<Item> gaps;
  gaps.reserve(ledger.size());
  for (const std::int64_t amount : ledger.amounts) {
    gaps.push_back({magnitude(amount - ledger.amounts[ledger.size() / 2]), 0});
  }
  const Sum divisor = near_divisor(gaps, budget);
  Sum modulus = divisor <= largest ? divisor : 1;
  for (const Sum digits : {10, 100, 1000}) {
    if (const Sum both = std::lcm(modulus, digits); both <= largest) modulus = both;
  }
  return modulus;
}

}  // namespace

Sieve::Sieve(const Ledger& ledger, Budget& budget)
    : ledger_(ledger),
      budget_(budget),
      pacer_(budget),
      width_(ledger.high - ledger.low),
      cell_bits_(bits_for(static_cast<Sum>(width_))),
      coarseness_(bits_for(ledger.size() / 255)) {}

void Sieve::grow(double spent, std::size_t size) {
  // A table of tails pays only if at least as many amounts are chosen before it is asked.
  while (2 * (tails_.size() + 2) <= size && grow_tails(spent)) {
  }
  if (size <= 3) return;
  grow_failures(spent);
  grow_residues(spent);
}

bool Sieve::reserve(double bytes) {
  if (!budget_.fits(2 * (bytes_ + bytes))) return false;
  bytes_ += bytes;
  return true;
}

void Sieve::grow_failures(double spent) {
  const int bits = std::min(bits_for(static_cast<Sum>(spent / 64)), 22);
  const std::size_t size = std::size_t{1} << bits;
  if (bits < 8 || size < 4 * failures_.size()) return;
  if (!reserve(static_cast<double>(size * sizeof(Failure)))) return;
  HugeVector<Failure> old(size);
  old.swap(failures_);
  failure_shift_ = 64 - bits;
  for (const Failure& known : old) {
    if (known.count != 0) remember(known.first, known.count, known.rest);
  }
}

void Sieve::grow_residues(double spent) {
  const std::size_t n = ledger_.size();
  if (modulus_ != 0 || planned_modulus_ == 1 || spent < 64 * static_cast<double>(n)) return;
  if (planned_modulus_ == 0) planned_modulus_ = choose_modulus(ledger_, budget_);
  const std::size_t modulus = planned_modulus_;
  const auto cells = static_cast<double>((n + 1) * modulus);
  if (spent < cells) return;
  planned_modulus_ = 1;
  if (static_cast<Sum>(width_) + 1 >= modulus || !reserve(8 * cells)) return;
  modulus_ = modulus;
  counts_.resize((n + 1) * modulus);
  std::fill_n(&counts_[n * modulus], width_ + 1, 1);
  for (std::size_t i = n; i-- > 0;) {
    const std::uint64_t* const later = &counts_[(i + 1) * modulus];
    std::size_t to = residue(ledger_.amounts[i]);
    for (std::size_t from = 0; from < modulus; ++from, to = to + 1 < modulus ? to + 1 : 0) {
      counts_[i * modulus + to] = later[to] | std::rotl(later[from], 1);
    }
  }
}

bool Sieve::grow_tails(double spent) {
  const std::size_t n = ledger_.size(), count = tails_.size() + 2;
  double subsets = 1;
  for (std::size_t k = 0; k < count; ++k) {
    subsets *= static_cast<double>(n - k) / static_cast<double>(k + 1);
  }
  if (spent < 2 * subsets) return false;
  int bits = bits_for(static_cast<Sum>(8 * subsets));
  while (!reserve(std::ldexp(1.0, bits))) {
    if (std::ldexp(1.0, --bits) < subsets) return false;
  }
  Tails tails{{}, 64 - bits};
  if (!clear_to(tails.latest, std::size_t{1} << bits, pacer_)) return false;

  // Subsets come in order of their first position, so a later one may overwrite.
  Pattern head(count - 1);
  std::iota(head.begin(), head.end(), std::size_t{0});
  for (std::size_t moved = 1; moved > 0;) {
    std::int64_t total = 0;
    for (const std::size_t at : head) total += ledger_.amounts[at];
    const auto mark = static_cast<std::uint8_t>((head[0] >> coarseness_) + 1);
    for (std::size_t last = head.back() + 1; last < n; ++last) {
      const std::int64_t whole = total + ledger_.amounts[last];
      tails.latest[slot(whole, tails.shift)] = mark;
      if (width_ > 0) tails.latest[slot(whole + width_, tails.shift)] = mark;
    }
    if (pacer_.expired(n - head.back())) return false;
    for (moved = head.size(); moved > 0 && head[moved - 1] + count - moved + 1 >= n;) --moved;
    if (moved > 0) {
      std::iota(head.data() + moved - 1, head.data() + head.size(), head[moved - 1] + 1);
    }
  }
  tails_.push_back(std::move(tails));
  return true;
}

}  // namespace addsup::subsets
