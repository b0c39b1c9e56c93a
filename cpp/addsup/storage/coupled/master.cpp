// The dual simplex method on rows a . z >= b, where z is x and then one height for each group.
// A basis is n rows that hold as equations. Its multipliers stay at or above 0, and each pivot
// brings in a row that the point breaks.
#include "addsup/storage/coupled/master.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <limits>

namespace addsup::storage {
namespace {

// A sum that cancels to less than this share of its terms is taken for 0.
constexpr double kCancelled = 1e-14;

// Harris's ratio test: a multiplier may fall this far below 0, and be put back, so that a larger
// pivot can be taken. One under kLeastPivot of the largest in its row is never taken. Both apply to
// rows that are scaled to the units of the objective.
constexpr double kHarris = 1e-13;
constexpr double kLeastPivot = 1e-10;

// A solve takes a few pivots for each row of the basis. This many means that rounding cycles it.
constexpr std::size_t kMostPivotsPerRow = 200;

constexpr std::size_t kBound = std::numeric_limits<std::size_t>::max();

double less(double from, double amount) {
  const double rest = from - amount;
  return std::abs(rest) <= kCancelled * std::abs(amount) ? 0 : rest;
}

class DualSimplex {
 public:
  // Starts from the newest cut of each group, at the corner of the box where they are least.
  DualSimplex(const Master& master, Pacer& pacer)
      : master_(master),
        pacer_(pacer),
        width_(master.box.size()),
        size_(width_ + master.groups),
        inverse_(size_ * size_),
        point_(size_),
        basis_(size_),
        ratios_(size_),
        units_(master.cost),
        members_(master.groups) {
    for (std::size_t j = 0; j < master.cuts.size(); ++j)
      members_[master.cuts[j].group].push_back(j);
    for (const Cut& cut : master.cuts) {
      for (const auto [i, rise] : cut.terms) {
        if (master.cost[i] <= 0) units_[i] = std::max(units_[i], std::abs(rise));
      }
    }
    for (double& unit : units_) unit = unit > 0 ? unit : 1;
    std::vector<double> slope = master.cost;
    for (const auto& group : members_) {
      assert(!group.empty());
      for (const Term& term : master.cuts[group.back()].terms) slope[term.variable] += term.slope;
    }
    for (std::size_t i = 0; i < width_; ++i) {
      inverse(i, i) = (slope[i] >= 0 ? 1 : -1) / units_[i];
      point_[i] = slope[i] >= 0 ? master.box[i].low : master.box[i].high;
      basis_[i] = {kBound, std::abs(slope[i]) / units_[i]};
    }
    for (std::size_t i = width_; i < size_; ++i) {
      basis_[i] = {members_[i - width_].back(), 1};
      const Cut& cut = master.cuts[basis_[i].cut];
      inverse(i, i) = 1;
      point_[i] = cut.constant;
      for (const auto [variable, rise] : cut.terms) {
        inverse(i, variable) = rise * inverse(variable, variable);
        point_[i] += rise * point_[variable];
      }
    }
  }

  void run(double slack) {
    std::size_t pivots = 0;
    for (bool moved = true; moved && pivots < kMostPivotsPerRow * size_;) {
      const std::size_t before = pivots;
      for (std::size_t i = 0; i < width_; ++i) pivots += mend_bound(i) ? 1 : 0;
      for (std::size_t group = 0; group < master_.groups; ++group) {
        pivots += mend_group(group, slack) ? 1 : 0;
      }
      moved = pivots > before;
    }
  }

  [[nodiscard]] std::vector<double> point() const {
    std::vector<double> x(width_);
    for (std::size_t i = 0; i < width_; ++i) {
      x[i] = std::clamp(point_[i], master_.box[i].low, master_.box[i].high);
    }
    return x;
  }

  [[nodiscard]] std::vector<double> weights() const {
    std::vector<double> weight(master_.cuts.size());
    for (const Row& row : basis_) {
      if (row.cut != kBound && row.multiplier > kCancelled) weight[row.cut] += row.multiplier;
    }
    for (const auto& group : members_) {
      double total = 0;
      for (const std::size_t j : group) total += weight[j];
      if (!(total > 0)) total = weight[group.back()] = 1;
      for (const std::size_t j : group) weight[j] /= total;
    }
    return weight;
  }

 private:
  struct Row {
    std::size_t cut;
    double multiplier;
  };

  double& inverse(std::size_t variable, std::size_t row) {
    return inverse_[variable * size_ + row];
  }

  bool mend_bound(std::size_t i) {
    const auto [low, high] = master_.box[i];
    const double noise = kCancelled * std::max(std::abs(low), std::abs(high));
    const double breach = std::max(low - point_[i], point_[i] - high);
    if (breach <= noise) return false;
    entering_.assign({{i, point_[i] < low ? units_[i] : -units_[i]}});
    return pivot(kBound, breach * units_[i]);
  }

  bool mend_group(std::size_t group, double slack) {
    pacer_.poll(members_[group].size());
    std::size_t worst = kBound;
    double breach = slack;
    for (const std::size_t j : members_[group]) {
      double height = master_.cuts[j].constant;
      double magnitude = std::abs(height);
      for (const auto [variable, slope] : master_.cuts[j].terms) {
        height += slope * point_[variable];
        magnitude += std::abs(slope * point_[variable]);
      }
      const double above = height - point_[width_ + group];
      if (above <= breach || above <= kCancelled * magnitude) continue;
      worst = j;
      breach = above;
    }
    if (worst == kBound) return false;
    entering_.assign({{width_ + group, 1}});
    for (const auto [variable, slope] : master_.cuts[worst].terms) {
      entering_.push_back({variable, -slope});
    }
    return pivot(worst, breach);
  }

  // Writes the entering row as a combination of the basis, and returns the row that leaves.
  std::size_t leaving_row() {
    std::ranges::fill(ratios_, 0);
    for (const auto [variable, slope] : entering_) {
      for (std::size_t i = 0; i < size_; ++i) ratios_[i] += slope * inverse(variable, i);
    }
    used_.clear();
    double largest = 0;
    for (std::size_t i = 0; i < size_; ++i) {
      if (ratios_[i] == 0) continue;
      used_.push_back(i);
      largest = std::max(largest, std::abs(ratios_[i]));
    }
    std::erase_if(used_,
                  [&](std::size_t i) { return std::abs(ratios_[i]) <= kCancelled * largest; });
    double pivot = kLeastPivot * largest;
    double longest = kInfinity;
    for (const std::size_t i : used_) {
      if (ratios_[i] <= pivot) continue;
      longest = std::min(longest, (basis_[i].multiplier + kHarris) / ratios_[i]);
    }
    std::size_t leaving = kBound;
    for (const std::size_t i : used_) {
      if (ratios_[i] > pivot && basis_[i].multiplier / ratios_[i] <= longest) {
        pivot = ratios_[leaving = i];
      }
    }
    return leaving;
  }

  bool pivot(std::size_t cut, double breach) {
    pacer_.poll(size_ * entering_.size());
    const std::size_t leaving = leaving_row();
    if (leaving == kBound) return false;
    const double ratio = ratios_[leaving];
    const Row entered{cut, basis_[leaving].multiplier / ratio};
    for (const std::size_t i : used_) {
      Row& row = basis_[i];
      row.multiplier = std::max(less(row.multiplier, entered.multiplier * ratios_[i]), 0.0);
    }
    basis_[leaving] = entered;
    for (std::size_t variable = 0; variable < size_; ++variable) {
      const double share = inverse(variable, leaving) / ratio;
      if (share == 0) continue;
      pacer_.poll(used_.size());
      for (const std::size_t i : used_) {
        inverse(variable, i) = less(inverse(variable, i), share * ratios_[i]);
      }
      inverse(variable, leaving) = share;
      point_[variable] += share * breach;
    }
    return true;
  }

  const Master& master_;
  Pacer& pacer_;
  std::size_t width_;
  std::size_t size_;
  std::vector<double> inverse_;
  std::vector<double> point_;
  std::vector<Row> basis_;
  std::vector<Term> entering_;
  std::vector<double> ratios_;
  std::vector<double>
      units_;  // a usual slope of each variable, which scales the rows of its bounds
  std::vector<std::size_t> used_;  // the rows whose ratio is not 0
  std::vector<std::vector<std::size_t>> members_;
};

}  // namespace

std::size_t Master::bytes() const {
  const std::size_t size = box.size() + groups;
  std::size_t total = size * (size + 16) * sizeof(double);
  for (const Cut& cut : cuts) total += 2 * (sizeof(Cut) + cut.terms.size() * sizeof(Term));
  return total;
}

Master::Solution Master::solve(double slack, Pacer& pacer) const {
  DualSimplex simplex(*this, pacer);
  simplex.run(slack);
  Solution solution{simplex.point(), simplex.weights(), 0};
  // The highest cut of a group is at least their weighted mean, whose least is at a corner.
  std::vector<double> slope = cost;
  for (std::size_t j = 0; j < cuts.size(); ++j) {
    const double weight = solution.weights[j];
    solution.bound += weight * cuts[j].constant;
    for (const Term& term : cuts[j].terms) slope[term.variable] += weight * term.slope;
  }
  for (std::size_t i = 0; i < box.size(); ++i) {
    solution.bound += slope[i] * (slope[i] > 0 ? box[i].low : box[i].high);
  }
  return solution;
}

}  // namespace addsup::storage
