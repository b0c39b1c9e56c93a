// The one-dimensional roundings.
#include "addsup/rounding/vector.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <utility>

#include "addsup/rounding/random.hpp"

namespace addsup::rounding {
namespace {

// The count-th largest value, and how many of its copies are among the `count` largest.
// Radix selection, so that no input is slow. Needs 1 <= count <= values.size().
std::pair<std::int64_t, std::size_t> select(std::span<const std::int64_t> values, std::size_t count,
                                            Pacer& pacer) {
  constexpr int kBits = 11;
  std::vector<std::int64_t> kept;
  while (true) {
    std::int64_t low = values[0], high = values[0];
    for (const std::int64_t value : values) {
      pacer.poll();
      low = std::min(low, value);
      high = std::max(high, value);
    }
    if (low == high) return {low, count};
    const int width = static_cast<int>(std::bit_width(static_cast<std::uint64_t>(high - low)));
    const int shift = std::max(width - kBits, 0);
    std::array<std::size_t, 1 << kBits> sizes{};
    for (const std::int64_t value : values) {
      pacer.poll();
      ++sizes[(value - low) >> shift];
    }
    std::int64_t bucket = (high - low) >> shift;
    for (; sizes[bucket] < count; --bucket) count -= sizes[bucket];
    std::vector<std::int64_t> next;
    next.reserve(sizes[bucket]);
    for (const std::int64_t value : values) {
      pacer.poll();
      if ((value - low) >> shift == bucket) next.push_back(value);
    }
    kept = std::move(next);
    values = kept;
  }
}

}  // namespace

VectorSum add_remainders(const Remainders& x, const Noise& noise, Budget& budget) {
  Pacer pacer(budget);
  Int128 sum = 0;
  double total_noise = 0;
  for (std::size_t i = 0; i < x.values.size(); ++i) {
    pacer.poll();
    sum += x.values[i];
    if (!noise.amounts.empty()) total_noise += noise.of(i);
  }
  const Tolerance tolerance(x, noise, 1);
  return {sum, tolerance.is_multiple(remainder_of(sum, x.one), total_noise, x.values.size())};
}

Ups round_largest(std::span<const std::int64_t> values, std::size_t count, bool mirrored,
                  Budget& budget) {
  Ups ups(values.size());
  if (count == 0) return ups;
  Pacer pacer(budget);
  auto [least, ties] = select(values, count, pacer);
  for (std::size_t k = 0; k < values.size(); ++k) {
    pacer.poll();
    const std::size_t i = mirrored ? values.size() - 1 - k : k;
    ups[i] = values[i] > least ? 1 : 0;
    if (values[i] == least && ties > 0) {
      ups[i] = 1;
      --ties;
    }
  }
  return ups;
}

Ups round_running(const Remainders& x, bool mirrored, Budget& budget) {
  Ups ups(x.values.size());
  Pacer pacer(budget);
  std::int64_t owed = (mirrored ? x.one - 1 : x.one) / 2;
  for (std::size_t i = 0; i < ups.size(); ++i) {
    pacer.poll();
    owed += x.values[i];
    const bool up = owed >= x.one;
    ups[i] = up ? 1 : 0;
    owed -= x.one & -static_cast<std::int64_t>(up);
  }
  return ups;
}

// Pivotal sampling: one amount is open at a time. It trades remainder with the next, fairly, until
// one of the two is a multiple.
Ups round_at_random(const Remainders& x, bool keep_total, std::uint64_t seed, Budget& budget) {
  Ups ups(x.values.size());
  Pacer pacer(budget);
  Random random(seed);
  std::size_t open = 0;
  std::int64_t held = 0;
  for (std::size_t i = 0; i < ups.size(); ++i) {
    pacer.poll();
    const std::int64_t next = x.values[i];
    if (next == 0) continue;
    const std::int64_t both = held + next;
    const bool full = both >= x.one;
    const bool stays_open =
        full ? random.below(2 * x.one - both) < x.one - held : random.below(both) < held;
    ups[stays_open ? i : open] = full ? 1 : 0;
    open = stays_open ? open : i;
    held = full ? both - x.one : both;
  }
  if (held > 0 && (keep_total ? 2 * held > x.one : random.below(x.one) < held)) ups[open] = 1;
  return ups;
}

}  // namespace addsup::rounding
