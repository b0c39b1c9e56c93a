// The one-dimensional roundings.
#include "addsup/rounding/vector/vector.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <utility>

#include "addsup/rounding/paced.hpp"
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
    std::int64_t differing = 0;
    paced(values.size(), pacer, [&](std::size_t i) { differing |= values[i] ^ values[0]; });
    if (differing == 0) return {values[0], count};
    const auto width = static_cast<int>(std::bit_width(static_cast<std::uint64_t>(differing)));
    const auto bucket_of = [shift = std::max(width - kBits, 0)](std::int64_t value) {
      return (value >> shift) & ((1 << kBits) - 1);
    };
    std::array<std::size_t, 1 << kBits> sizes{};
    paced(values.size(), pacer, [&](std::size_t i) { ++sizes[bucket_of(values[i])]; });
    std::int64_t bucket = (1 << kBits) - 1;
    for (; sizes[bucket] < count; --bucket) count -= sizes[bucket];
    std::vector<std::int64_t> next(sizes[bucket] + 1);
    std::size_t filled = 0;
    paced(values.size(), pacer, [&, out = next.data()](std::size_t i) {
      const std::int64_t value = values[i];
      out[filled] = value;
      filled += bucket_of(value) == bucket ? 1 : 0;
    });
    kept = std::move(next);
    values = std::span(kept).first(filled);
  }
}

}  // namespace

VectorSum add_remainders(const Remainders& x, const Noise& noise, Budget& budget) {
  Pacer pacer(budget);
  Int128 sum = 0;
  paced(x.values.size(), pacer, [&](std::size_t i) { sum += x.values[i]; });
  const std::int64_t rest = remainder_of(sum, x.one);
  const Tolerance tolerance(x, noise, 1);
  const auto within = [&](double steps) {
    return tolerance.is_multiple(rest, steps, x.values.size());
  };
  // Few totals are near enough to a multiple for the noise to matter.
  if (within(0) || !within(1)) return {sum, within(0)};
  double steps = 0;
  paced(noise.amounts.size(), pacer, [&](std::size_t i) { steps += noise.of(i); });
  return {sum, within(steps)};
}

Ups round_largest(std::span<const std::int64_t> values, std::size_t count, bool mirrored,
                  Budget& budget) {
  Ups ups(values.size());
  if (count == 0) return ups;
  Pacer pacer(budget);
  const auto selected = select(values, count, pacer);
  std::size_t ties = selected.second;
  paced(values.size(), pacer,
        [&ties, values, mirrored, least = selected.first, out = ups.data()](std::size_t k) {
          const std::size_t i = mirrored ? values.size() - 1 - k : k;
          const bool tie_goes_up = values[i] == least && ties > 0;
          ties -= tie_goes_up ? 1 : 0;
          out[i] = static_cast<int>(values[i] > least) | static_cast<int>(tie_goes_up);
        });
  return ups;
}

Ups round_running(const Remainders& x, std::int64_t offset, Budget& budget) {
  Ups ups(x.values.size());
  Pacer pacer(budget);
  std::int64_t owed = offset;
  paced(ups.size(), pacer, [&owed, x, out = ups.data()](std::size_t i) {
    owed += x.values[i];
    const bool up = owed >= x.one;
    out[i] = up ? 1 : 0;
    owed -= x.one & -static_cast<std::int64_t>(up);
  });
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
