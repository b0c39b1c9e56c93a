// The best decisions, written while the recursion runs backward and read while the plan runs
// forward, so it is a stack. Each stage answers one question: standing at this level, how much of
// so much energy should the store forgo?
#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <iterator>
#include <limits>
#include <span>
#include <vector>

namespace addsup::storage {

// Either "come as near as possible to this level" or "forgo exactly this much". Neither number is
// ever negative, which leaves the sign bit to tell them apart.
class Move {
 public:
  Move() = default;
  static Move toward(double level) { return Move(std::abs(level)); }
  static Move by(double amount) { return Move(-std::abs(amount)); }

  [[nodiscard]] double forgone(double level, double most) const {
    return std::min(std::signbit(code_) ? -code_ : std::max(level - code_, 0.0), most);
  }

  // The same move where the level x is called origin + unit * x.
  [[nodiscard]] Move rescaled(double origin, double unit) const {
    return std::signbit(code_) ? by(code_ * unit) : toward(origin + code_ * unit);
  }

  bool operator==(const Move& other) const {
    return code_ == other.code_ && std::signbit(code_) == std::signbit(other.code_);
  }

 private:
  explicit Move(double code) : code_(code) {}

  double code_ = -0.0;
};

// The move for the levels from this one up to that of the next rule.
struct Rule {
  double from;
  Move move;
};

class Policy {
 public:
  void reset(std::size_t expected_stages) {
    targets_.clear();
    targets_.reserve(expected_stages);
  }

  // A stage that has one target for every level, as all stages of a convex problem do.
  [[gnu::always_inline]] void push_target(double level) { targets_.push_back(level); }

  // The whole stack as so many targets, the newest last.
  std::span<double> as_targets(std::size_t stages) {
    targets_.resize(stages);
    return targets_;
  }

  // A stage made of rules in rising order. It forgoes nothing below the first.
  void push_rules(std::span<const Rule> rules) {
    if (rules.empty()) return push_target(std::numeric_limits<double>::infinity());
    targets_.push_back(std::numeric_limits<double>::quiet_NaN());
    if (chunks_.empty() || chunks_.back().capacity() - chunks_.back().size() < rules.size()) {
      chunks_.emplace_back().reserve(rules.size() > kChunk / 8 ? rules.size() : kChunk);
      rule_bytes_ += chunks_.back().capacity() * sizeof(Rule) + kBytesPerChunk;
    }
    chunks_.back().insert(chunks_.back().end(), rules.begin(), rules.end());
    counts_.push_back(rules.size());
    rule_bytes_ += 2 * sizeof(std::size_t);
  }

  // Takes the newest stage, and returns how much of `most` to forgo at this level.
  [[gnu::always_inline]] double pop(double level, double most) {
    const double target = targets_.back();
    targets_.pop_back();
    if (std::isnan(target)) [[unlikely]] {
      return pop_rules(level).forgone(level, most);
    }
    return std::min(std::max(level - target, 0.0), most);
  }

  [[nodiscard]] std::size_t rule_bytes() const { return rule_bytes_; }

 private:
  // Small stages share chunks of so many rules, since an allocation would cost as much as they do.
  static constexpr std::size_t kChunk = 256;
  static constexpr std::size_t kBytesPerChunk = 64;  // its vector, and the allocator's share

  Move pop_rules(double level) {
    std::vector<Rule>& chunk = chunks_.back();
    const auto first = chunk.end() - static_cast<std::ptrdiff_t>(counts_.back());
    const auto above = std::ranges::upper_bound(first, chunk.end(), level, {}, &Rule::from);
    const Move move = above == first ? Move::by(0) : std::prev(above)->move;
    counts_.pop_back();
    chunk.erase(first, chunk.end());
    if (chunk.empty()) chunks_.pop_back();
    return move;
  }

  std::vector<double> targets_;  // NaN for a stage made of rules
  std::vector<std::vector<Rule>> chunks_;
  std::vector<std::size_t> counts_;  // of the rules of each such stage
  std::size_t rule_bytes_ = 0;
};

}  // namespace addsup::storage
