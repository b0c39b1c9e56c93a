// The one-dimensional roundings.
#include "addsup/rounding/vector/vector.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cassert>
#include <cstdlib>
#include <functional>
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
  // Under this size, clearing the buckets would cost more than comparing the values.
  constexpr std::size_t kShort = 256;
  while (values.size() > kShort) {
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
  std::vector<std::int64_t> copy(values.begin(), values.end());
  const auto nth = copy.begin() + static_cast<std::ptrdiff_t>(count - 1);
  std::nth_element(copy.begin(), nth, copy.end(), std::greater<>());
  return {*nth, 1 + std::count(copy.begin(), nth, *nth)};
}

// Whether a total of these amounts lies this far off by noise alone.
bool is_noise(std::int64_t distance, const Remainders& x, const Noise& noise, Pacer& pacer) {
  const Tolerance tolerance(x, noise, 1);
  const auto within = [&](double steps) {
    return tolerance.is_noise(distance, steps, x.values.size());
  };
  // Few totals are near enough for the amount of noise to matter.
  if (within(0) || !within(1)) return within(0);
  double steps = 0;
  paced(noise.amounts.size(), pacer, [&](std::size_t i) { steps += noise.of(i); });
  return within(steps);
}

// Takes every running total to the floor of itself plus `offset`, which lies in [0, one).
void round_running(const Remainders& x, std::int64_t offset, std::span<std::uint8_t> ups,
                   Pacer& pacer) {
  std::int64_t owed = offset;
  paced(ups.size(), pacer, [&owed, x, out = ups.data()](std::size_t i) {
    owed += x.values[i];
    const bool up = owed >= x.one;
    out[i] = up ? 1 : 0;
    owed -= x.one & -static_cast<std::int64_t>(up);
  });
}

// One amount is open at a time. It trades remainder with the next, fairly, until one of the two is
// a multiple. The total goes to its floor or ceiling; if `keep_total`, to the nearer of them.
void round_at_random(const Remainders& x, bool keep_total, Random& random,
                     std::span<std::uint8_t> ups, Pacer& pacer) {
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
}

struct Group {
  Remainders x;
  Noise noise;
  Int128 sum;  // of the remainders
  std::int64_t floor;
};

// How many amounts must go up for the total to be at its nearest multiple.
std::int64_t nearest_ups(const Group& group, Halves halves, Pacer& pacer) {
  const std::int64_t one = group.x.one;
  const auto below = static_cast<std::int64_t>(group.sum / one);
  const auto excess = static_cast<std::int64_t>(2 * (group.sum - Int128{below} * one) - one);
  const std::int64_t floor = group.floor + below;
  if (halves == Halves::even) return below + (excess == 0 ? floor & 1 : excess > 0 ? 1 : 0);
  const bool is_half = is_noise((std::abs(excess) + 1) / 2, group.x, group.noise, pacer);
  return below + ((is_half ? floor >= 0 : excess > 0) ? 1 : 0);
}

}  // namespace

VectorSum add_remainders(const Remainders& x, const Noise& noise, Pacer& pacer) {
  Int128 sum = 0;
  paced(x.values.size(), pacer, [&](std::size_t i) { sum += x.values[i]; });
  const std::int64_t rest = remainder_of(sum, x.one);
  return {sum, is_noise(std::min(rest, x.one - rest), x, noise, pacer)};
}

void round_largest(std::span<const std::int64_t> values, std::size_t count, bool mirrored,
                   std::span<std::uint8_t> ups, Pacer& pacer) {
  assert(count <= values.size() && ups.size() == values.size());
  if (count == 0) return;
  const auto selected = select(values, count, pacer);
  std::size_t ties = selected.second;
  paced(values.size(), pacer,
        [&ties, values, mirrored, least = selected.first, out = ups.data()](std::size_t k) {
          const std::size_t i = mirrored ? values.size() - 1 - k : k;
          const bool tie_goes_up = values[i] == least && ties > 0;
          ties -= tie_goes_up ? 1 : 0;
          out[i] = static_cast<int>(values[i] > least) | static_cast<int>(tie_goes_up);
        });
}

Ups round_vector(const Vector& vector, Method method, Halves halves, std::uint64_t seed,
                 Pacer& pacer) {
  Ups ups(vector.x.values.size());
  Random random(seed);
  const std::int64_t one = vector.x.one;
  for (std::size_t g = 0, start = 0; g < vector.ends.size(); start = vector.ends[g++]) {
    pacer.poll(16);
    const auto part = [&](auto all) {
      return all.empty() ? all : all.subspan(start, vector.ends[g] - start);
    };
    const Remainders x{part(vector.x.values), one};
    const Noise noise{part(vector.noise.amounts), vector.noise.rate, vector.noise.truncated};
    const std::span<std::uint8_t> out = part(std::span(ups));
    const auto [sum, is_multiple] = add_remainders(x, noise, pacer);
    if (method == Method::unbiased) {
      round_at_random(x, is_multiple, random, out, pacer);
      continue;
    }
    const std::int64_t count = vector.ups.empty()
                                   ? nearest_ups({x, noise, sum, vector.floors[g]}, halves, pacer)
                                   : vector.ups[g];
    // Remainders that lost digits may leave a total of zero just under it.
    const Int128 blur = noise.truncated ? x.values.size() : 0;
    const bool negative = Int128{vector.floors[g]} * one + sum < -blur;
    if (method == Method::nearest) {
      round_largest(vector.ranks.empty() ? x.values : part(vector.ranks), count, negative, out,
                    pacer);
      continue;
    }
    // Halves all go one way, or an exact multiple between two of them would move. That way is away
    // from zero, unless the total needs the other.
    const auto least = static_cast<std::int64_t>(Int128{count} * one - sum);
    round_running(x, std::clamp((one - (negative ? 1 : 0)) / 2, least, least + one - 1), out,
                  pacer);
  }
  return ups;
}

}  // namespace addsup::rounding
