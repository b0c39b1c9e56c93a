// Lower bounds for partitions whose parts are large, where frontiers would be too long.
//
// The large subtrees, among them all that do not fit whole, are split into paths. Each goes on to
// its heaviest child, and the other children are its side branches. The relaxation decides exactly
// where the paths are cut, and relaxes only which side nodes a part keeps. At a price p for weight,
// a side branch c costs
//
//   side(c, p) = min(edge(c) + P*(c), p * weight(c) + the sum of side(., p) over its children),
//
// and a part that holds the stretch [t, b) of a path costs at least, for any p,
//
//   the sum of side(., p) over the stretch's branches - p * (capacity - the stretch's weight).
//
// The greatest of these over a grid of prices obeys the quadrangle inequality, because a longer
// stretch gains more from a higher price. So the best cuts of a path take O(n log n) evaluations
// (monge.hpp). A pass up the tree bounds the cut inside each subtree, and a pass down the cut
// outside it. An edge at which the two add up to a known cut need never be cut.
//
// Weights and values are rounded down to a fixed point in which the prices are integers. All that
// follows is exact, as the quadrangle inequality has to be. O(n) time and memory for each price.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "addsup/trees/footprint.hpp"
#include "addsup/trees/partition/part.hpp"

namespace addsup::trees {

// Values per unit of weight, ascending from zero.
using PriceGrid = std::vector<double>;

// A wide grid around the cost per weight of a known cut.
PriceGrid first_prices(const Forest& forest, std::int64_t known);

class PathRelaxation {
 public:
  // Runs the pass up the tree. The forest is as for least_cut, and some partition cuts `known`,
  // which is positive. Uses fewer prices if memory is short.
  PathRelaxation(const Preorder& order, std::int64_t capacity, std::int64_t known,
                 const PriceGrid& prices, Pacer& pacer);

  // At most P*(v), for each node.
  [[nodiscard]] std::vector<std::int64_t> least_cuts() const;

  // The stretch that gave each node on a path that bound.
  [[nodiscard]] std::vector<Stretch> stretches() const;

  // Flags edges that no partition of a cut below `known` has. Call it once.
  std::vector<std::uint8_t> uncut_edges(std::int64_t known);

  // After uncut_edges: twice as many prices, the new ones around those that the other edges use.
  [[nodiscard]] PriceGrid finer_prices() const;

 private:
  // A place at which a path can be cut: above one of its nodes, or below the last.
  struct Place {
    Index node = kNone;
    Index path = 0;
    std::int64_t weight = 0;         // of the path above it
    std::int64_t scaled_weight = 0;  // the same in fixed point
    std::int64_t inside = 0;         // the cut below it, without its own edge
    std::int64_t outside = 0;        // the cut everywhere else, with its own edge
    Index bottom = 0;                // the place at which the part below it ends
    Index price = 0;                 // at which the part below it was bounded
  };

  struct Path {
    Index first;
    Index last;  // the place below its last node
  };

  struct Bound {
    std::int64_t cost;
    Index price;
  };

  using Row = std::span<std::int64_t>;

  void find_paths();
  void choose_scales(std::int64_t known);
  void choose_prices(const PriceGrid& prices);
  void go_up();
  void go_up(Index path);
  void price_joining(Index path);
  void go_down(Index path, std::int64_t most);

  [[nodiscard]] std::int64_t scaled(std::int64_t value) const;
  [[nodiscard]] std::int64_t edge(Index node) const;
  [[nodiscard]] bool fits(Index top, Index bottom) const;
  [[nodiscard]] Bound part_cost(Index top, Index bottom) const;
  void lower_to_stretch(Row row, std::int64_t cost, Index top, Index bottom);
  // The sums of side(., p) over the branches above a place on its path.
  [[nodiscard]] Row sides(Index place);
  // On the way up side(head, p). On the way down the cost of all that is outside the head's subtree
  // with the part above it priced, less the price of the capacity.
  [[nodiscard]] Row joining(Index path);

  const Preorder& order_;
  const Forest& forest_;
  std::int64_t capacity_;
  std::int64_t known_;
  Pacer& pacer_;
  Footprint footprint_;
  int value_shift_ = 0;   // to the left
  int weight_shift_ = 0;  // to the right
  std::vector<std::int64_t> prices_;
  std::vector<Index> place_of_;  // above each node on a path; kNone for the others
  std::vector<Place> places_;
  std::vector<Path> paths_;  // in the preorder of their heads
  std::vector<std::int64_t> table_;
  std::int64_t total_inside_ = 0;  // of all the roots
};

}  // namespace addsup::trees
