// The two passes of the path relaxation, and its grid of prices.
#include "addsup/trees/partition/path_relaxation.hpp"

#include <algorithm>
#include <bit>
#include <cassert>
#include <cmath>

#include "addsup/trees/partition/monge.hpp"

namespace addsup::trees {
namespace {

// base^share for a share in [0, 1), cut to 12 bits. Square roots round alike on every platform,
// and std::pow does not.
double rough_power(double base, double share) {
  double power = 1;
  for (int bit = 0; bit < 12; ++bit) {
    base = std::sqrt(base);
    share *= 2;
    if (share >= 1) {
      power *= base;
      share -= 1;
    }
  }
  return power;
}

// In fixed point, the costs that a bound can hold at once add up to less than 2^59, and no price
// makes the capacity cost more than 2^60. No sum below, kUnreachable included, then passes 2^63.
constexpr int kCostBits = 59;
constexpr std::int64_t kDearestCapacity = std::int64_t{1} << 60;

// Pricing a branch errs by up to a few of its nodes, so a path goes on while it has more below it.
constexpr Index kLeastPathSubtree = 16;
// Each path that starts beside another costs a scan of that one, so a part gets only a few.
constexpr std::int64_t kBranchesPerPart = 8;

int bit_width(Int128 number) {
  const auto high = static_cast<std::uint64_t>(number >> 64);
  return static_cast<int>(high != 0 ? 64 + std::bit_width(high)
                                    : std::bit_width(static_cast<std::uint64_t>(number)));
}

}  // namespace

// With steps of sqrt(2) a part's bound is within about 1% of that at its best price. Parts that
// can afford few side nodes have high prices, so the grid reaches further up than down.
PriceGrid first_prices(const Forest& forest, std::int64_t known) {
  double weight = 1;
  for (const TreeNode& node : forest) weight += static_cast<double>(node.weight);
  const double typical = static_cast<double>(known) / weight;
  PriceGrid prices{0, typical / 256, typical / 64, typical / 32};
  for (int step = -8; step < 14; ++step)
    prices.push_back(typical * std::sqrt(std::ldexp(1.0, step)));
  for (const int bits : {7, 8, 10, 12, 16, 24}) prices.push_back(std::ldexp(typical, bits));
  return prices;
}

PathRelaxation::PathRelaxation(const Preorder& order, std::int64_t capacity, std::int64_t known,
                               const PriceGrid& prices, Pacer& pacer)
    : order_(order),
      forest_(order.nodes),
      capacity_(capacity),
      known_(known),
      pacer_(pacer),
      footprint_(pacer) {
  assert(known > 0);
  find_paths();
  choose_scales(known);
  choose_prices(prices);
  go_up();
}

void PathRelaxation::find_paths() {
  const std::vector<std::int64_t> weights = subtree_weights(forest_);
  const auto is_large = [this](Index v) { return order_.end[v] - v >= kLeastPathSubtree; };
  place_of_.assign(forest_.size(), kNone);
  for (Index head = 0; head < count(forest_); ++head) {
    const Index parent = forest_[head].parent;
    const bool long_branch = parent != kNone && place_of_[parent] != kNone && is_large(head) &&
                             weights[head] > capacity_ / kBranchesPerPart;
    if (place_of_[head] != kNone || (weights[head] <= capacity_ && !long_branch)) continue;
    const Index first = count(places_);
    std::int64_t weight = 0;
    for (Index v = head; v != kNone;) {
      place_of_[v] = count(places_);
      places_.push_back({v, count(paths_), weight});
      weight += forest_[v].weight;
      Index next = kNone;
      for (Index child = v + 1; child < order_.end[v]; child = order_.end[child]) {
        pacer_.spend();
        if (weights[child] <= capacity_ && !is_large(child)) continue;
        if (next == kNone || weights[child] > weights[next]) next = child;
      }
      v = next;
    }
    places_.push_back({kNone, count(paths_), weight});
    paths_.push_back({first, count(places_) - 1});
  }
}

void PathRelaxation::choose_scales(std::int64_t known) {
  // A bound holds side edges, one path edge, and least cuts of subtrees that do not overlap.
  Int128 total = 2 * Int128{known};
  for (Index v = 0; v < count(forest_); ++v) {
    const Index place = place_of_[v];
    if (place == kNone || place == paths_[places_[place].path].first) {
      total += std::min(forest_[v].value, known);
    }
  }
  value_shift_ = kCostBits - bit_width(total);
  // A price is about a cut over a capacity, so the two share the bits of the cut. Weights get more,
  // since their roundings add up over a part.
  weight_shift_ = std::max(bit_width(capacity_) - (bit_width(scaled(known)) / 2 + 4), 0);
  for (const Path& path : paths_) {
    for (Index k = path.first; k < path.last; ++k) {
      const std::int64_t weight = forest_[places_[k].node].weight >> weight_shift_;
      places_[k + 1].scaled_weight = places_[k].scaled_weight + weight;
    }
  }
  pacer_.spend(forest_.size());
}

void PathRelaxation::choose_prices(const PriceGrid& prices) {
  const std::size_t row_bytes = (places_.size() + paths_.size()) * sizeof(std::int64_t);
  const std::size_t room = std::max<std::size_t>(pacer_.memory_limit() / 2 / (row_bytes + 1), 2);
  const std::size_t stride = (prices.size() + room - 1) / room;
  const std::int64_t dearest = kDearestCapacity / ((capacity_ >> weight_shift_) + 2);
  for (std::size_t k = 0; k < prices.size(); k += stride) {
    const double scaled_price = std::ldexp(prices[k], value_shift_ + weight_shift_);
    const auto price =
        static_cast<std::int64_t>(std::min(std::round(scaled_price), static_cast<double>(dearest)));
    if (prices_.empty() || price > prices_.back()) prices_.push_back(price);
  }
  footprint_.add(row_bytes * prices_.size());
  table_.reserve((places_.size() + paths_.size()) * prices_.size());
  for (std::size_t k = 0; k < prices_.size(); ++k) {
    table_.resize(table_.size() + places_.size() + paths_.size());
    pacer_.spend(places_.size());
  }
}

std::int64_t PathRelaxation::scaled(std::int64_t value) const {
  return value_shift_ >= 0 ? value << value_shift_ : value >> -value_shift_;
}

// An edge that costs a whole known cut is as good as uncuttable already.
std::int64_t PathRelaxation::edge(Index node) const {
  return node == kNone ? 0 : scaled(std::min(forest_[node].value, known_));
}

bool PathRelaxation::fits(Index top, Index bottom) const {
  return places_[bottom].weight - places_[top].weight <= capacity_;
}

PathRelaxation::Row PathRelaxation::sides(Index place) {
  return {table_.data() + place * prices_.size(), prices_.size()};
}

PathRelaxation::Row PathRelaxation::joining(Index path) { return sides(count(places_) + path); }

// The cost is concave in the price, so bisection finds its greatest.
PathRelaxation::Bound PathRelaxation::part_cost(Index top, Index bottom) const {
  const std::int64_t* const above = table_.data() + top * prices_.size();
  const std::int64_t* const below = table_.data() + bottom * prices_.size();
  const std::int64_t room =
      (capacity_ >> weight_shift_) - (places_[bottom].scaled_weight - places_[top].scaled_weight);
  const auto cost = [&](Index k) { return below[k] - above[k] - prices_[k] * room; };
  Index best = 0;
  for (Index size = count(prices_); size > 1; size -= size / 2) {
    const Index middle = best + size / 2;
    best = cost(middle) > cost(middle - 1) ? middle : best;
  }
  pacer_.spend(6);
  return {cost(best), best};
}

// At each price, row = min(row, cost + the stretch's side branches + the price of its weight).
void PathRelaxation::lower_to_stretch(Row row, std::int64_t cost, Index top, Index bottom) {
  const std::int64_t weight = places_[bottom].scaled_weight - places_[top].scaled_weight;
  const Row above = sides(top);
  const Row below = sides(bottom);
  for (std::size_t k = 0; k < row.size(); ++k) {
    row[k] = std::min(row[k], cost + below[k] - above[k] + prices_[k] * weight);
  }
  pacer_.spend(row.size() / 2);
}

void PathRelaxation::go_up() {
  // The sums over the children so far of the unfinished nodes off the paths: O(log n) of them.
  const std::size_t size = prices_.size();
  std::vector<Index> unfinished;
  std::vector<std::int64_t> sums;
  std::vector<std::int64_t> own(size);
  for (Index v = count(forest_) - 1; v >= 0; --v) {
    pacer_.spend(size / 2);
    if (const Index place = place_of_[v]; place != kNone) {
      const Index path = places_[place].path;
      if (place != paths_[path].first) continue;
      go_up(path);
      std::copy_n(joining(path).begin(), size, own.begin());
    } else {
      const std::int64_t weight = forest_[v].weight >> weight_shift_;
      const std::int64_t cut = edge(v);
      for (std::size_t k = 0; k < size; ++k) own[k] = prices_[k] * weight;
      if (!unfinished.empty() && unfinished.back() == v) {
        for (std::size_t k = 0; k < size; ++k) own[k] += sums[sums.size() - size + k];
        unfinished.pop_back();
        sums.resize(sums.size() - size);
      }
      for (std::size_t k = 0; k < size; ++k) own[k] = std::min(own[k], cut);
    }
    const Index parent = forest_[v].parent;
    if (parent == kNone) continue;
    if (place_of_[parent] == kNone && (unfinished.empty() || unfinished.back() != parent)) {
      unfinished.push_back(parent);
      sums.resize(sums.size() + size);
    }
    const Row into =
        place_of_[parent] == kNone ? Row(sums).last(size) : sides(place_of_[parent] + 1);
    for (std::size_t k = 0; k < size; ++k) into[k] += own[k];
  }
}

void PathRelaxation::go_up(Index path) {
  const Index first = paths_[path].first;
  const Index last = paths_[path].last;
  for (Index place = first; place < last; ++place) {
    const Row above = sides(place);
    const Row below = sides(place + 1);
    for (std::size_t k = 0; k < below.size(); ++k) below[k] += above[k];
    pacer_.spend(below.size() / 4);
  }
  least_weight_subsequence(
      last - first, 0, [&](Index j, Index i) { return fits(last - i, last - j); },
      [&](Index j, Index i) { return part_cost(last - i, last - j).cost; },
      [&](Index i, Index j, std::int64_t total) {
        assert(j != kNone);
        Place& place = places_[last - i];
        place.inside = total;
        place.bottom = last - j;
        place.price = part_cost(last - i, last - j).price;
        return total + edge(place.node);
      });
  if (forest_[places_[first].node].parent == kNone) return;
  const Row row = joining(path);
  std::fill(row.begin(), row.end(), kUnreachable);
  for (Index bottom = first; bottom <= last && fits(first, bottom); ++bottom) {
    lower_to_stretch(row, places_[bottom].inside + edge(places_[bottom].node), first, bottom);
  }
}

std::vector<std::int64_t> PathRelaxation::least_cuts() const {
  std::vector<std::int64_t> least(forest_.size());
  for (const Place& place : places_) {
    if (place.node == kNone) continue;
    // A cut is a whole number, so the bound is rounded up.
    least[place.node] =
        value_shift_ >= 0 ? -(-place.inside >> value_shift_) : place.inside << -value_shift_;
  }
  return least;
}

std::vector<Stretch> PathRelaxation::stretches() const {
  std::vector<Stretch> stretches(forest_.size());
  for (const Place& place : places_) {
    if (place.node == kNone) continue;
    stretches[place.node] = {places_[place.bottom - 1].node, places_[place.bottom].node};
  }
  return stretches;
}

// The part above the head has a top at or above the head's parent and a bottom below it. At one
// price the two are chosen independently, among the places that may still be cut.
void PathRelaxation::price_joining(Index path) {
  const Index parent = place_of_[forest_[places_[paths_[path].first].node].parent];
  const Index upper = places_[parent].path;
  const auto [first, last] = paths_[upper];
  std::vector<std::int64_t> tops(prices_.size(), kUnreachable);
  std::vector<std::int64_t> bottoms = tops;
  for (Index top = parent; top >= first && fits(top, parent + 1); --top) {
    pacer_.spend();
    if (places_[top].outside == kUnreachable) continue;
    lower_to_stretch(tops, places_[top].outside, top, parent + 1);
  }
  for (Index bottom = parent + 1; bottom <= last && fits(parent, bottom); ++bottom) {
    pacer_.spend();
    const Place& place = places_[bottom];
    if (bottom != last && place.outside == kUnreachable) continue;
    lower_to_stretch(bottoms, place.inside + edge(place.node), parent + 1, bottom);
  }
  const bool passes_head = forest_[places_[first].node].parent != kNone && fits(first, parent + 1);
  const Row row = joining(path);
  for (std::size_t k = 0; k < row.size(); ++k) {
    std::int64_t top = tops[k] - prices_[k] * (capacity_ >> weight_shift_);
    if (passes_head) {
      const std::int64_t weight = places_[parent + 1].scaled_weight;
      top = std::min(top, joining(upper)[k] + sides(parent + 1)[k] + prices_[k] * weight);
    }
    row[k] = std::min(top + bottoms[k] - row[k], kUnreachable);
  }
}

// Leaves `outside` at kUnreachable where the whole cut would pass `most`.
void PathRelaxation::go_down(Index path, std::int64_t most) {
  const Index first = paths_[path].first;
  const bool is_root = forest_[places_[first].node].parent == kNone;
  if (!is_root) price_joining(path);
  const auto arrive = [&](Index i, Index /*from*/, std::int64_t total) {
    Place& place = places_[first + i];
    if (!is_root && fits(first, first + i)) {
      const Row above = joining(path);
      const Row stretch = sides(first + i);
      std::int64_t joined = 0;
      for (std::size_t k = 0; k < prices_.size(); ++k) {
        joined = std::max(joined, above[k] + stretch[k] + prices_[k] * place.scaled_weight);
      }
      pacer_.spend(prices_.size() / 2);
      total = std::min(total, joined);
    }
    total += edge(place.node);
    return place.outside = total + place.inside <= most ? total : kUnreachable;
  };
  // Each tree is bounded by what the others leave.
  std::int64_t others = kUnreachable;
  if (is_root) others = total_inside_ - places_[first].inside;
  least_weight_subsequence(
      paths_[path].last - first - 1, arrive(0, kNone, others),
      [&](Index j, Index i) { return fits(first + j, first + i); },
      [&](Index j, Index i) { return part_cost(first + j, first + i).cost; }, arrive);
}

std::vector<std::uint8_t> PathRelaxation::uncut_edges(std::int64_t known) {
  assert(0 < known && known <= known_);
  for (const Path& path : paths_) {
    const Place& head = places_[path.first];
    if (forest_[head.node].parent == kNone) total_inside_ += head.inside;
  }
  for (Index path = 0; path < count(paths_); ++path) go_down(path, scaled(known - 1));
  std::vector<std::uint8_t> uncut(forest_.size());
  for (const Place& place : places_) {
    if (place.node == kNone || forest_[place.node].parent == kNone) continue;
    uncut[place.node] = static_cast<std::uint8_t>(place.outside == kUnreachable);
  }
  return uncut;
}

PriceGrid PathRelaxation::finer_prices() const {
  // The best price lies within one step of the grid's best. Step k is from price k - 1 to price k.
  const std::size_t size = prices_.size();
  std::vector<std::uint8_t> used(size + 1);
  for (const Place& place : places_) {
    if (place.node == kNone || place.outside == kUnreachable) continue;
    used[place.price] = used[place.price + 1] = 1;
  }
  const auto steps = std::count(used.begin() + 1, used.end(), 1);
  const std::size_t pieces = 1 + size / std::max<std::ptrdiff_t>(steps, 1);
  const auto price = [&](std::size_t k) {
    return std::ldexp(static_cast<double>(prices_[k]), -value_shift_ - weight_shift_);
  };
  // The steps at either end are open, and get this factor.
  constexpr double kOpenStep = 256;
  PriceGrid finer{0};
  for (std::size_t k = 1; k <= size && size > 1; ++k) {
    const double low = k == 1 ? price(1) / kOpenStep : price(k - 1);
    const double high = k == size ? low * kOpenStep : price(k);
    for (std::size_t piece = 1; used[k] != 0 && piece < pieces; ++piece) {
      const double share = static_cast<double>(piece) / static_cast<double>(pieces);
      finer.push_back(low * rough_power(high / low, share));
    }
    if (k < size) finer.push_back(high);
  }
  return finer;
}

}  // namespace addsup::trees
