// Sorting a query's amounts into runs, and expanding patterns back into subsets.
#include "addsup/subsets/collector.hpp"

#include <algorithm>
#include <iterator>
#include <utility>

#include "addsup/subsets/items.hpp"

namespace addsup::subsets {

Reduced::Reduced(const Query& query, Budget& budget) {
  Pacer pacer(budget);
  UInt128 magnitudes = 0;
  for (const std::int64_t amount : query.amounts) magnitudes += magnitude(amount);
  if (magnitudes >> 62 != 0) {
    throw LimitError(
        "the sum of amounts does not fit in 64 bits when counted in their smallest common unit; "
        "use a larger unit or fewer decimals");
  }
  std::int64_t least = 0, most = 0;
  for (const std::int64_t amount : query.amounts) (amount < 0 ? least : most) += amount;
  low = std::clamp(query.low, least, most + 1);
  high = std::clamp(query.high, least - 1, most);
  std::vector<Item> items;
  items.reserve(query.amounts.size());
  for (std::size_t i = 0; i < query.amounts.size(); ++i) {
    const std::int64_t amount = query.amounts[i];
    if (amount > 0 ? least + amount <= high : most + amount >= low) {
      items.push_back({magnitude(amount), i});
    }
  }
  const auto unit =
      std::max<std::int64_t>(1, static_cast<std::int64_t>(common_divisor(items, pacer)));
  low = -floor_divide(-low, unit);
  high = floor_divide(high, unit);

  const auto kind = [&query](std::size_t i) { return query.kinds.empty() ? 0 : query.kinds[i]; };
  if (!query.kinds.empty()) {
    for (Item& item : items) item.weight = static_cast<Sum>(kind(item.origin));
    sort_by_weight(items, pacer);
  }
  for (Item& item : items) item.weight = static_cast<Sum>(most - query.amounts[item.origin]);
  sort_by_weight(items, pacer);

  const std::size_t n = items.size();
  amounts.resize(n);
  places.resize(n);
  before.resize(n + 1);
  run_end.resize(n);
  for (std::size_t i = 0; i < n; ++i) {
    pacer.poll();
    places[i] = static_cast<std::int64_t>(items[i].origin);
    amounts[i] = (most - static_cast<std::int64_t>(items[i].weight)) / unit;
    before[i + 1] = before[i] + amounts[i];
  }
  for (std::size_t i = n; i-- > 0;) {
    const bool same = i + 1 < n && amounts[i] == amounts[i + 1] &&
                      kind(items[i].origin) == kind(items[i + 1].origin);
    run_end[i] = same ? run_end[i + 1] : i + 1;
  }
}

Places Reduced::places_of(const Pattern& pattern) const {
  Places subset(pattern.size());
  std::ranges::transform(pattern, subset.begin(), [this](std::size_t at) { return places[at]; });
  std::ranges::sort(subset);
  return subset;
}

// Steps to the next way of taking as many from each run, like an odometer.
bool Collector::advance(Pattern& positions, const Pattern& pattern) const {
  const auto run_of = [&](std::size_t k) { return runs_.run_end[pattern[k]]; };
  const std::size_t size = pattern.size();
  for (std::size_t k = size; k-- > 0;) {
    const bool followed = k + 1 < size && run_of(k + 1) == run_of(k);
    if (positions[k] + 1 == (followed ? positions[k + 1] : run_of(k))) continue;
    ++positions[k];
    for (std::size_t j = k + 1; j < size; ++j) {
      positions[j] = run_of(j) == run_of(k) ? positions[j - 1] + 1 : pattern[j];
    }
    return true;
  }
  return false;
}

bool Collector::accepts(const Pattern& pattern) {
  if (!query_.accept) return true;
  pacer_.spend(1 << 12);  // the caller's test may be slow
  return query_.accept(runs_.places_of(pattern));
}

void Collector::add(const Pattern& pattern, std::size_t other_bytes) {
  Pattern positions = pattern;
  do {
    if (listed() == query_.limit) {
      found_.more = true;
      return;
    }
    // The first two make the verdict, so no limit holds them back.
    bytes_ += bytes_for(pattern.size());
    if (listed() >= 2) {
      pacer_.require_memory(bytes_ + other_bytes);
      pacer_.spend(64 * pattern.size());
    }
    // Sorting the matches and handing them over takes longer than finding them.
    budget_.set_aside(2e-6 + 2e-7 * static_cast<double>(pattern.size()));
    found_.subsets.push_back(runs_.places_of(positions));
  } while (advance(positions, pattern));
}

void Collector::keep_spare(Pattern pattern) {
  const Pattern first = pattern;
  spares_.push_back(runs_.places_of(pattern));
  if (advance(pattern, first)) spares_.push_back(runs_.places_of(pattern));
}

void Collector::start_over() {
  std::ranges::move(found_.subsets, std::back_inserter(spares_));
  found_ = {};
}

Found Collector::finish(Stop stop) {
  std::vector<Places>& subsets = found_.subsets;
  if (stop != Stop::none) std::ranges::move(spares_, std::back_inserter(subsets));
  std::ranges::sort(subsets, [this](const Places& a, const Places& b) {
    pacer_.poll();
    return a.size() != b.size() ? a.size() < b.size() : a < b;
  });
  subsets.erase(std::unique(subsets.begin(), subsets.end()), subsets.end());
  if (subsets.size() > query_.limit) {
    subsets.resize(query_.limit);
    found_.more = true;
  }
  found_.stop = stop;
  return std::move(found_);
}

}  // namespace addsup::subsets
