// The table of gains by number of folders, and the search for each number's price.
#include "addsup/trees/search/folders.hpp"

#include <algorithm>
#include <utility>

#include "addsup/trees/footprint.hpp"

namespace addsup::trees {
namespace {

// A cell is one addition and one comparison, and a unit of work several.
constexpr std::size_t kCellsPerUnit = 8;

// The fewest tables that settle a number of folders and rule out its neighbours.
constexpr std::size_t kLeastTables = 8;

constexpr Price kInfinitePrice{1, 0};

// The best closed sets at one price, for each number of folders.
class FolderTable {
 public:
  struct Set {
    std::vector<std::uint8_t> folders;  // flags, in preorder
    std::int64_t weight = 0;
    std::int64_t value = 0;
  };

  FolderTable(const Forest& forest, const std::vector<std::uint8_t>& is_folder, Pacer& pacer)
      : forest_(forest), is_folder_(is_folder), pacer_(pacer), home_(forest.size()) {
    Forest folders;
    for (Index v = 0; v < count(forest); ++v) {
      const Index above = forest[v].parent == kNone ? kNone : home_[forest[v].parent];
      home_[v] = is_folder[v] != 0 ? count(folders) : above;
      if (is_folder[v] != 0) folders.push_back({0, 0, above, count(folders)});
    }
    order_ = make_preorder(folders, pacer);
    std::vector<Index> place(folders.size());
    for (Index f = 0; f < size(); ++f) place[order_.nodes[f].id] = f;
    for (Index& home : home_) home = home == kNone ? size() : place[home];
  }

  [[nodiscard]] Index size() const { return count(order_.nodes); }

  // Returns the best gain with exactly 0, 1, ... `most` folders.
  std::vector<Int128> fill(Price price, Index most) {
    totals_.assign(size() + 1, {0, 0});
    for (Index v = 0; v < count(forest_); ++v) {
      const TreeNode& node = forest_[v];
      if (is_folder_[v] == 0 && price.gain(node.weight, node.value) <= 0) continue;
      totals_[home_[v]].weight += node.weight;
      totals_[home_[v]].value += node.value;
    }
    pacer_.spend(forest_.size() / 2);
    words_ = most / 64 + 1;
    taken_.assign(size() * words_, 0);
    // The row of the folders from f on, and those of the ends of the subtrees that hold f.
    std::vector<Int128> row{price.gain(totals_.back().weight, totals_.back().value)};
    std::vector<std::vector<Int128>> ends;
    for (Index f = size() - 1; f >= 0; --f) {
      const Index end = order_.end[f], parent = order_.nodes[f].parent;
      if (end == f + 1) ends.push_back(row);
      if (count(row) <= most) row.push_back(0);
      add_folder(f, price.gain(totals_[f].weight, totals_[f].value), ends.back(), row);
      if (parent == kNone || order_.end[parent] != end) ends.pop_back();
      pacer_.spend(row.size() / kCellsPerUnit + 4);
    }
    return row;
  }

  // The set behind one gain of the last table.
  [[nodiscard]] Set best(Index number) const {
    Set set{std::vector<std::uint8_t>(size()), totals_.back().weight, totals_.back().value};
    for (Index f = 0; number > 0;) {
      if ((taken_[f * words_ + number / 64] >> number % 64 & 1) == 0) {
        f = order_.end[f];
        continue;
      }
      set.folders[f] = 1;
      set.weight += totals_[f].weight;
      set.value += totals_[f].value;
      ++f, --number;
    }
    return set;
  }

  [[nodiscard]] std::vector<std::uint8_t> with_all_files(const Set& set) const {
    std::vector<std::uint8_t> flags(forest_.size());
    for (Index v = 0; v < count(forest_); ++v) {
      flags[v] = home_[v] == size() ? 1 : set.folders[home_[v]];
    }
    return flags;
  }

 private:
  void add_folder(Index f, Int128 gain, const std::vector<Int128>& without,
                  std::vector<Int128>& row) {
    std::uint64_t* const taken = &taken_[f * words_];
    for (std::size_t number = row.size() - 1; number > 0; --number) {
      const Int128 with = row[number - 1] + gain;
      const bool better = number >= without.size() || with > without[number];
      row[number] = better ? with : without[number];
      taken[number / 64] |= std::uint64_t{better} << number % 64;
    }
  }

  const Forest& forest_;
  const std::vector<std::uint8_t>& is_folder_;
  Pacer& pacer_;
  std::vector<Index> home_;  // a node's own folder or its parent; size() for a lone file
  Preorder order_;
  std::vector<Price> totals_;         // of each home, with its files that gain
  std::vector<std::uint64_t> taken_;  // one bit a cell
  std::size_t words_ = 0;             // in a row of those
};

class FolderSearch {
 public:
  FolderSearch(FolderTable& table, std::int64_t capacity, std::int64_t bound, std::int64_t target)
      : table_(table), capacity_(capacity), floor_(target - 1), bounds_(table.size() + 1, bound) {}

  void run(Price critical) {
    try_price(critical);
    while (bound() > floor_) {
      settle(static_cast<Index>(std::ranges::max_element(bounds_) - bounds_.begin()));
    }
  }

  [[nodiscard]] std::int64_t bound() const { return std::ranges::max(bounds_); }
  [[nodiscard]] const std::vector<FolderTable::Set>& sets() const { return sets_; }

 private:
  // Lowers the bounds of all numbers, up to the last that still matters.
  void try_price(Price price) {
    Index most = table_.size();
    while (most > 0 && bounds_[most] <= floor_) --most;
    const std::vector<Int128> gains = table_.fill(price, most);
    for (Index number = 0; number <= most; ++number) {
      const Int128 scaled = gains[number] + Int128{capacity_} * price.value;
      if (scaled < 0) {
        bounds_[number] = 0;
      } else if (price.weight > 0 && scaled / price.weight < bounds_[number]) {
        bounds_[number] = static_cast<std::int64_t>(scaled / price.weight);
      }
    }
  }

  // Keeps one best set that fits and one that does not, and tries the price at which they gain the
  // same. It leaves the number's bound at or below the floor, which it raises if it must.
  void settle(Index number) {
    FolderTable::Set light, heavy;
    for (Price price = kInfinitePrice;;) {
      try_price(price);
      if (bounds_[number] <= floor_) return;
      FolderTable::Set best = table_.best(number);
      if (!heavy.folders.empty() &&
          price.gain(best.weight - light.weight, best.value - light.value) == 0) {
        break;
      }
      (best.weight <= capacity_ ? light : heavy) = std::move(best);
      if (!heavy.folders.empty()) {
        price = lowest_terms(heavy.value - light.value, heavy.weight - light.weight);
      } else if (price.weight == 0) {
        price = {};
      } else {
        break;  // the most valuable set fits
      }
    }
    floor_ = bounds_[number];
    sets_.clear();
    const bool differ = heavy.folders != light.folders;
    if (!heavy.folders.empty() && differ) sets_.push_back(std::move(heavy));
    sets_.push_back(std::move(light));
  }

  FolderTable& table_;
  std::int64_t capacity_;
  std::int64_t floor_;                // no bound needs to fall below it
  std::vector<std::int64_t> bounds_;  // by number of folders
  std::vector<FolderTable::Set> sets_;
};

}  // namespace

FolderBound count_folders(const Knapsack& problem, const Relaxation& relaxation,
                          std::int64_t target, std::size_t allowance, Pacer& pacer) {
  const Forest& forest = problem.nodes;
  FolderBound answer{relaxation.bound(), {}};
  pacer.spend(forest.size());
  std::vector<std::uint8_t> is_folder(forest.size());
  std::size_t folders = 0;
  std::size_t poor = 0;  // those that earn under half of their price
  for (Index v = count(forest) - 1; v >= 0; --v) {
    const TreeNode& node = forest[v];
    if (node.needed) return answer;
    if (node.parent != kNone) is_folder[node.parent] = 1;
    folders += is_folder[v];
    if (is_folder[v] != 0 && relaxation.price.gain(node.weight / 2, node.value) < 0) ++poor;
  }
  // Where folders earn as files do, a fraction of one is no worse than a fraction of a file.
  if (4 * poor <= 3 * folders || target <= 0) return answer;
  const std::size_t cells = folders * folders / 2;
  if (cells / kCellsPerUnit * kLeastTables > allowance) return answer;
  Footprint footprint(pacer);
  const std::size_t bytes = cells / 4 + 512 * folders;  // the bits, and a row for each halving
  if (!footprint.fits(bytes)) return answer;
  footprint.add(bytes);

  FolderTable table(forest, is_folder, pacer);
  FolderSearch search(table, problem.capacity, answer.bound, target);
  pacer.within(allowance, [&] { search.run(relaxation.price); });
  answer.bound = search.bound();
  for (const FolderTable::Set& set : search.sets())
    answer.starts.push_back(table.with_all_files(set));
  return answer;
}

}  // namespace addsup::trees
