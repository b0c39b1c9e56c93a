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
void clear_to(Vector& table, std::size_t size, Pacer& pacer) {
  constexpr std::size_t kBlock = 1 << 16;
  table.reserve(size);
  while (table.size() < size) {
    pacer.spend(kBlock);
    table.resize(std::min(size, table.size() + kBlock));
  }
}

int bits_for(Sum value) { return static_cast<int>(std::bit_width(value)); }

}  // namespace

Sieve::Sieve(const Runs& runs, std::int64_t width, Budget& budget)
    : runs_(runs),
      pacer_(budget),
      width_(width),
      cell_bits_(bits_for(static_cast<Sum>(width))),
      coarseness_(bits_for(runs.size() / 255)) {}

void Sieve::clear() {
  coarseness_ = bits_for(runs_.size() / 255);
  modulus_.value = 0;
  if (std::exchange(bytes_, 0) == 0) return;
  tails_.clear();
  residues_ = Residues();
  failures_ = HugeVector<Failure>();
}

void Sieve::grow(double spent, std::size_t size) {
  // A table of tails pays only if at least as many amounts are chosen before it is asked.
  while (2 * (tails_.size() + 2) <= size && grow_tails(spent)) {
  }
  if (size >= 3) grow_residues(spent, size);
  if (size >= 4) grow_failures(spent);
}

bool Sieve::reserve(double bytes) {
  if (2 * (bytes_ + bytes) > static_cast<double>(pacer_.memory_limit())) return false;
  bytes_ += bytes;
  return true;
}

void Sieve::grow_failures(double spent) {
  // Few steps end a branch, so one entry serves 64 of them. Past 2^22 entries (64 MiB) a look-up
  // costs more than it saves, and growing fourfold keeps the copying small.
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

void Sieve::grow_residues(double spent, std::size_t size) {
  constexpr double kChoiceSteps = 1 << 18;  // so that choose_modulus adds only a few percent
  constexpr double kCellsPerStep = 4;       // updated in the time of one step of search
  if (spent < kChoiceSteps) return;
  if (modulus_.value == 0) modulus_ = choose_modulus(runs_, pacer_);
  if (static_cast<Sum>(width_) + 1 >= modulus_.value) return;
  const bool outgrown = size > residues_.sizes();
  if (!outgrown && residues_.by_position()) return;
  // The table rules out whole sizes at once, so a new one must reach well past this size.
  const Residues::Plan plan{outgrown ? std::min(2 * size, runs_.size()) : size, !outgrown};
  if (kCellsPerStep * spent < Residues::work(runs_, modulus_, plan)) return;
  if (!reserve(Residues::bytes(runs_, modulus_, plan))) return;
  const auto freed = static_cast<double>(residues_.bytes());
  residues_ = Residues(runs_, width_, modulus_.value, plan, pacer_);
  bytes_ -= freed;
}

bool Sieve::grow_tails(double spent) {
  const std::size_t n = runs_.size(), count = tails_.size() + 2;
  double subsets = 1;
  for (std::size_t k = 0; k < count; ++k) {
    subsets *= static_cast<double>(n - k) / static_cast<double>(k + 1);
  }
  // An entry is a scattered write, about two steps. At 8 to 16 bytes a subset, about one look-up in
  // ten is a false maybe.
  if (spent < 2 * subsets) return false;
  int bits = bits_for(static_cast<Sum>(8 * subsets));
  while (!reserve(std::ldexp(1.0, bits))) {
    if (std::ldexp(1.0, --bits) < subsets) return false;
  }
  Tails tails{{}, 64 - bits};
  clear_to(tails.latest, std::size_t{1} << bits, pacer_);

  // Subsets come in order of their first position, so a later one may overwrite.
  Pattern head(count - 1);
  std::iota(head.begin(), head.end(), std::size_t{0});
  for (std::size_t moved = 1; moved > 0;) {
    std::int64_t total = 0;
    for (const std::size_t at : head) total += runs_.amounts[at];
    const auto mark = static_cast<std::uint8_t>((head[0] >> coarseness_) + 1);
    for (std::size_t last = head.back() + 1; last < n; ++last) {
      const std::int64_t whole = total + runs_.amounts[last];
      tails.latest[slot(whole, tails.shift)] = mark;
      if (width_ > 0) tails.latest[slot(whole + width_, tails.shift)] = mark;
    }
    pacer_.spend(n - head.back());
    for (moved = head.size(); moved > 0 && head[moved - 1] + count - moved + 1 >= n;) --moved;
    if (moved > 0) {
      std::iota(head.data() + moved - 1, head.data() + head.size(), head[moved - 1] + 1);
    }
  }
  tails_.push_back(std::move(tails));
  return true;
}

}  // namespace addsup::subsets
