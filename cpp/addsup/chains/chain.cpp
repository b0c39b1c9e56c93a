// The rounds of a chain search: merging sorted streams of values, and remembering their steps.
#include "addsup/chains/chain.hpp"

#include <algorithm>
#include <bit>
#include <cassert>

#include "addsup/support/huge_pages.hpp"

namespace addsup::chains {
namespace {

constexpr std::uint32_t kNone = std::numeric_limits<std::uint32_t>::max();
constexpr int kOperationBits = 3;
// The values that a stopped search goes on with: so few that the rest takes linear time.
constexpr std::size_t kSample = 16;
// Few enough to sort between two looks at the clock.
constexpr std::size_t kMostLoose = 1 << 17;

// One step, and the link before it.
struct Link {
  std::uint32_t previous, move;
};

// A value. While `move` is kNone, `link` is its last step; else `move` is yet to be linked to it.
struct State {
  std::int64_t value;
  std::uint32_t link, move;
};

std::int64_t times(std::int64_t a, std::int64_t b) {
  std::int64_t product = 0;
  return __builtin_mul_overflow(a, b, &product) ? kSaturated : product;
}

std::int64_t power(std::int64_t base, std::int64_t exponent) {
  if (base <= 1) return exponent == 0 ? 1 : base;
  std::int64_t result = 1;
  for (; exponent > 0 && result != kSaturated; --exponent) result = times(result, base);
  return result;
}

std::int64_t apply(Operation operation, std::int64_t x, std::int64_t y) {
  if (operation == Operation::add) return y > 0 && x > kSaturated - y ? kSaturated : x + y;
  if (operation == Operation::multiply) return times(x, y);
  if (operation == Operation::start) return y;
  return operation == Operation::power ? power(x, y) : power(y, x);
}

class Search {
 public:
  Search(const ChainProblem& problem, Budget& budget)
      : problem_(problem), budget_(budget), pacer_(budget) {}

  ChainReport run() && {
    const std::size_t rounds = problem_.first.size();
    for (std::size_t round = 0; round < rounds; ++round) {
      budget_.report(static_cast<double>(round) / static_cast<double>(rounds));
      if (!finish_step([&] { advance(round); }) || !finish_step([&] { link_new_states(); })) break;
      if (problem_.skip && (hits_all_limits() || repeats_unchanged(round))) break;
    }
    for (const std::int64_t limit : problem_.limits) report_.answers.push_back(answer(limit));
    return std::move(report_);
  }

 private:
  // Runs a step that leaves the list valid if it is stopped. After a stop the step is repeated on
  // a sample of the values, since a chain without skip must use every number. Returns whether more
  // rounds should follow: with skip, every value so far is a whole chain already.
  template <class Step>
  bool finish_step(const Step& step) {
    for (Stop stop = Stop::none; (stop = until_stopped(step)) != Stop::none;) {
      if (report_.stop == Stop::none) report_.stop = stop;
      if (problem_.skip && stop == Stop::time) return false;
      thin(states_);
    }
    return true;
  }

  // One round of Sol, or with `precision` of Ap1 and Ap2. With several operands it is one of Ap3.
  void advance(std::size_t round) {
    next_.clear();
    loose_.clear();
    // The values that skip the round are merged straight from the list.
    so_far_ = problem_.skip ? &states_ : &next_;
    const State nothing{0, kNone, kNone};
    const std::int64_t last = problem_.last[round] - 1;
    const std::int64_t stride =
        report_.stop == Stop::none ? 1 : (last - problem_.first[round]) / 4 + 1;
    for (auto operand = problem_.first[round];; operand = std::min(operand + stride, last)) {
      if (round == 0 || problem_.skip) take({&nothing, 1}, Operation::start, operand);
      for (const Operation operation : problem_.operations) {
        std::span<const State> from = states_;
        // 0^x is the one stream that falls: from 1 at x = 0, to 0.
        if (operation == Operation::reverse_power && problem_.operands[operand] == 0 &&
            from.size() > 1 && from[0].value == 0) {
          take(from.first(1), operation, operand);
          from = from.subspan(1);
        }
        if (!from.empty()) take(from, operation, operand);
      }
      if (operand == last) break;
    }
    merge_loose();
    states_.swap(next_);
    linked_before_ = links_.size();
  }

  // Adds the stream that one operation and operand make of the values.
  void take(std::span<const State> from, Operation operation, std::size_t operand) {
    const std::int64_t y = problem_.operands[operand];
    const auto move =
        static_cast<std::uint32_t>(operand << kOperationBits | static_cast<unsigned>(operation));
    const auto stream = [=](std::size_t k) {
      return State{apply(operation, from[k].value, y), from[k].link, move};
    };
    const auto is_within = [&](const State& state) {
      return apply(operation, state.value, y) <= problem_.cutoff;
    };
    const std::size_t within = std::ranges::partition_point(from, is_within) - from.begin();
    const std::size_t count = std::min(within + 1, from.size());
    // A merge passes over the whole list, so short streams wait and are merged together.
    // Sorting costs about 32 times as much a value as merging.
    if (count > std::min(so_far_->size() / 32, kMostLoose)) return merge(count, stream);
    for (std::size_t k = 0; k < count; ++k) loose_.push_back(stream(k));
    if (loose_.size() >= std::min(so_far_->size(), kMostLoose)) merge_loose();
  }

  void merge_loose() {
    if (loose_.empty()) return;
    std::ranges::stable_sort(loose_, {}, &State::value);
    merge(loose_.size(), [&](std::size_t k) { return loose_[k]; });
    loose_.clear();
  }

  // Merges stream(0), ..., stream(count - 1) into the round's values. Ties keep the earlier chain.
  template <class Stream>
  void merge(std::size_t count, const Stream& stream) {
    const std::span<const State> old = *so_far_;
    const std::size_t most = old.size() + count;
    require_memory(most);
    spare_.clear();
    if (spare_.capacity() < most) {
      spare_ = HugeVector<State>();
      spare_.reserve(most + most / 4);
    }
    std::size_t i = 0, j = 0;
    State fresh = stream(0);
    while (i < old.size() || j < count) {
      pace();
      if (j == count || (i < old.size() && old[i].value <= fresh.value)) {
        condense(old[i++]);
      } else {
        condense(fresh);
        if (++j < count) fresh = stream(j);
      }
      if (spare_.back().value > problem_.cutoff) break;
    }
    next_.swap(spare_);
    so_far_ = &next_;
    if (report_.stop != Stop::none) thin(next_);
  }

  // Appends a value, unless the last one is in the same cell: then one of the two stays.
  void condense(const State& state) {
    if (!spare_.empty()) {
      assert(state.value >= spare_.back().value);
      if (state.value == spare_.back().value) return;
      const auto value = static_cast<std::uint64_t>(state.value);
      const int loose_bits = static_cast<int>(std::bit_width(value)) - 1 - problem_.precision;
      if (loose_bits > 0 &&
          (value ^ static_cast<std::uint64_t>(spare_.back().value)) >> loose_bits == 0) {
        report_.condensed = true;
        if (problem_.at_least) spare_.back() = state;
        return;
      }
    }
    spare_.push_back(state);
  }

  // The time limit cannot end the first round, nor the rounds that complete a sample's chains.
  void pace() {
    if (!states_.empty() && (problem_.skip || report_.stop == Stop::none)) return pacer_.spend();
    pacer_.poll();
  }

  void require_memory(std::size_t states) const {
    if (report_.stop != Stop::none || states_.empty() || states <= 4 * kSample) return;
    const std::size_t links = links_.size() + states;
    if (2 * links >= kNone) throw Stopped(Stop::memory);
    // Three lists with a quarter to spare; and links, which double when they grow and need a table
    // of half their size when they are collected.
    pacer_.require_memory(15 * sizeof(State) * states / 4 + 7 * sizeof(Link) * links / 2);
  }

  // Keeps both ends, so that some chain still meets a limit if any does, and what is nearest to it.
  void thin(HugeVector<State>& states) const {
    if (states.size() <= kSample + 2) return;
    const std::size_t last = states.size() - 1;
    for (std::size_t k = 2; k < kSample; ++k)
      states[k] = states[2 + (k - 2) * (last - 3) / (kSample - 2)];
    states[kSample] = states[last - 1];
    states[kSample + 1] = states[last];
    states.resize(kSample + 2);
  }

  void link_new_states() {
    for (State& state : states_) {
      pace();
      if (state.move == kNone) continue;
      links_.push_back({state.link, state.move});
      state = {state.value, static_cast<std::uint32_t>(links_.size() - 1), kNone};
    }
    changed_ = links_.size() > linked_before_;
    // A collection passes over all links, so it waits until half of them may be dead.
    if (links_.size() > 2 * (live_links_ + states_.size()) + 4096) collect_links();
  }

  // Drops the links that no value leads to. A link always comes after the one before it.
  void collect_links() {
    HugeVector<std::uint32_t> place(links_.size(), kNone);
    for (const State& state : states_) {
      pace();
      place[state.link] = 0;
    }
    for (std::size_t k = links_.size(); k-- > 0;) {
      pace();
      if (place[k] != kNone && links_[k].previous != kNone) place[links_[k].previous] = 0;
    }
    live_links_ = 0;
    for (std::size_t k = 0; k < links_.size(); ++k) {
      pacer_.poll();
      if (place[k] == kNone) continue;
      const auto [previous, move] = links_[k];
      place[k] = live_links_;
      links_[live_links_++] = {previous == kNone ? kNone : place[previous], move};
    }
    links_.resize(live_links_);
    for (State& state : states_) {
      pacer_.poll();
      state.link = place[state.link];
    }
  }

  [[nodiscard]] bool hits_all_limits() const {
    return std::ranges::all_of(problem_.limits, [&](std::int64_t limit) {
      return std::ranges::binary_search(states_, limit, {}, &State::value);
    });
  }

  // When every round has the same operands, one that adds nothing is the last that matters.
  [[nodiscard]] bool repeats_unchanged(std::size_t round) const {
    return !changed_ && problem_.first[round] == problem_.first.back();
  }

  [[nodiscard]] ChainAnswer answer(std::int64_t limit) const {
    auto at =
        std::ranges::lower_bound(states_, problem_.at_least ? limit : limit + 1, {}, &State::value);
    if (at == (problem_.at_least ? states_.end() : states_.begin())) return {};
    if (!problem_.at_least) --at;
    ChainAnswer found{at->value, {}};
    const auto add_step = [&](std::uint32_t move) {
      found.steps.push_back(
          {static_cast<Operation>(move % (1U << kOperationBits)), move >> kOperationBits});
    };
    if (at->move != kNone) add_step(at->move);
    for (std::uint32_t link = at->link; link != kNone; link = links_[link].previous) {
      add_step(links_[link].move);
    }
    std::ranges::reverse(found.steps);
    return found;
  }

  const ChainProblem& problem_;
  Budget& budget_;
  Pacer pacer_;
  ChainReport report_;
  HugeVector<State> states_, next_, spare_, loose_;
  const HugeVector<State>* so_far_ = nullptr;
  HugeVector<Link> links_;
  std::uint32_t live_links_ = 0;
  std::size_t linked_before_ = 0;  // the links when the last round ended
  bool changed_ = true;
};

}  // namespace

ChainReport best_chain(const ChainProblem& problem, Budget& budget) {
  assert(problem.first.size() == problem.last.size() && problem.operands.size() < 1U << 29);
  assert(problem.cutoff >= 1 && problem.cutoff < std::int64_t{1} << 62);
  return Search(problem, budget).run();
}

}  // namespace addsup::chains
