// Enumerating anchors, the test that a match does not split, and connected components.
#include "addsup/subsets/reconcile/options.hpp"

#include <algorithm>
#include <numeric>
#include <utility>

#include "addsup/subsets/reconcile/partners.hpp"
#include "addsup/subsets/size_search.hpp"

namespace addsup::reconciliation {
namespace {

// Disjoint sets of rows. The root of a set is its first row.
class Components {
 public:
  explicit Components(Index rows) : parent_(rows) {
    std::iota(parent_.begin(), parent_.end(), Index{0});
  }

  Index root(Index row) {
    while (parent_[row] != row) row = parent_[row] = parent_[parent_[row]];
    return row;
  }

  void join(Index a, Index b) {
    a = root(a);
    b = root(b);
    parent_[std::max(a, b)] = std::min(a, b);
  }

 private:
  std::vector<Index> parent_;
};

class Lister {
 public:
  Lister(Group& group, Components& components, std::size_t effort, Budget& budget, Pacer& pacer)
      : group_(group),
        problem_(*group.problem),
        days_(problem_.days.value_or(0)),
        components_(components),
        effort_(effort),
        pacer_(pacer),
        partners_(group, pacer),
        search_(partners_.runs(), 2 * problem_.tolerance, budget) {}

  // Returns a row of each anchor that ran out of effort.
  RowSet run() && {
    for (const Account& account : partners_.accounts()) {
      list(account.left, account.right, {problem_.max_left, problem_.max_right, 0});
      if (problem_.max_left == 1) continue;
      list(account.right, account.left, {problem_.max_right, problem_.max_left, 1});
    }
    return std::move(unfinished_);
  }

 private:
  struct Sizes {
    std::size_t own, other;
    std::size_t excess;  // by how many rows the other side must outnumber the anchor
  };

  struct Twins {
    Index begin, end;
    std::int32_t day;
    bool unfinished = false;
  };

  void list(const Side& own, const Side& other, Sizes sizes) {
    gather_twins(own);
    other_ = other;
    sizes_ = sizes;
    const std::size_t largest = std::min(sizes.own, sizes.other - sizes.excess);
    anchors_seen_ = true;
    for (std::size_t size = 1; size <= largest && std::exchange(anchors_seen_, false); ++size) {
      for (std::size_t first = 0; first < twins_.size(); ++first) {
        Twins& lead = twins_[first];
        if (lead.unfinished) continue;
        // Single anchors share their windows, so no one of them pays for laying it out.
        if (size == 1) face(lead.day, lead.day);
        lead.unfinished = !pacer_.within(effort_, [&] { list_anchors(first, size); });
      }
    }
    join_unfinished(own, largest > 1);
  }

  void gather_twins(const Side& side) {
    const std::vector<Row>& rows = group_.rows;
    twins_.clear();
    for (const auto& [begin, end] : side) {
      const auto sorted = static_cast<std::ptrdiff_t>(twins_.size());
      for (Index position = begin; position < end; ++position) {
        const Index row = partners_.row_at(position);
        if (position > begin && twins_.back().end == row && twins(rows[row - 1], rows[row])) {
          ++twins_.back().end;
        } else {
          twins_.push_back({row, row + 1, rows[row].day});
        }
      }
      std::ranges::inplace_merge(twins_, twins_.begin() + sorted, {}, &Twins::day);
    }
  }

  // Lays out the rows within reach of an anchor with these first and last days.
  void face(std::int32_t first, std::int32_t last) {
    if (partners_.lay_out(partners_.between(other_, last - days_, first + days_), sizes_.other)) {
      search_.clear();
    }
  }

  // Every anchor of this size that starts with twins_[first], as ascending picks.
  void list_anchors(std::size_t first, std::size_t size) {
    picks_.assign(1, first);
    for (std::size_t next = first;;) {
      pacer_.spend();
      if (picks_.size() == size) {
        list_options();
      } else {
        const auto taken = static_cast<Index>(std::ranges::count(picks_, next));
        if (taken > 0 && taken == twins_[next].end - twins_[next].begin) ++next;
        if (next < twins_.size() && twins_[next].day - twins_[first].day <= 2 * days_) {
          picks_.push_back(next);
          continue;
        }
      }
      if (picks_.size() == 1) return;
      next = picks_.back() + 1;
      picks_.pop_back();
    }
  }

  void list_options() {
    anchors_seen_ = true;
    if (picks_.size() > 1) face(twins_[picks_.front()].day, twins_[picks_.back()].day);
    if (partners_.runs().size() == 0) return;
    slots_.clear();
    for (const std::size_t pick : picks_) {
      if (slots_.empty() || slots_.back().begin != twins_[pick].begin) {
        slots_.push_back({twins_[pick].begin, twins_[pick].end, 0});
      }
      ++slots_.back().count;
    }
    anchors_ = slots_.size();
    search_.start(total(slots_) + problem_.tolerance, picks_.size() + sizes_.excess, sizes_.other);
    search_.run([this](const subsets::Pattern& pattern) { return add(pattern); }, pacer_);
  }

  bool add(const subsets::Pattern& pattern) {
    pacer_.spend(64);  // with what the later stages spend on an option
    slots_.resize(anchors_);
    partners_.append_slots(pattern, slots_);
    const auto anchor = std::span(slots_).first(anchors_),
               rest = std::span(slots_).subspan(anchors_);
    const std::int64_t difference = total(anchor) - total(rest);
    if (picks_.size() > 1 && splits(anchor, rest, difference)) return true;
    // A growing vector holds up to three times its contents, and later the groups hold a copy.
    const std::size_t bytes =
        group_.slots.size() * sizeof(Slot) + group_.options.size() * sizeof(Option);
    pacer_.require_memory(2 * (3 * bytes + search_.bytes()));
    if (group_.slots.size() > kNoIndex / 2) throw Stopped(Stop::memory);
    const auto first = static_cast<Index>(group_.slots.size());
    group_.slots.insert(group_.slots.end(), slots_.begin(), slots_.end());
    const bool from_right = group_.rows[slots_[0].begin].right;
    group_.options.push_back({.first = first,
                              .end = static_cast<Index>(group_.slots.size()),
                              .anchors = static_cast<Index>(anchors_),
                              .lefts = static_cast<Index>((from_right ? pattern : picks_).size()),
                              .rows = static_cast<Index>(picks_.size() + pattern.size()),
                              .difference = std::abs(difference)});
    return true;
  }

  [[nodiscard]] std::int64_t total(std::span<const Slot> slots) const {
    std::int64_t sum = 0;
    for (const Slot& slot : slots) sum += group_.rows[slot.begin].amount * slot.count;
    return sum;
  }

  // The sums of all parts of the slots, the empty part first and the whole last.
  void list_sums(std::span<const Slot> slots, std::vector<std::int64_t>& sums) {
    sums.assign(1, 0);
    for (const Slot& slot : slots) {
      const std::size_t added = sums.size() * slot.count;
      pacer_.spend(added);
      pacer_.require_memory(8 * sizeof(std::int64_t) * added);
      for (std::size_t k = 0; k < added; ++k) {
        sums.push_back(sums[k] + group_.rows[slot.begin].amount);
      }
    }
  }

  // Two parts are enough to try: of several, one whose difference has the sign of the whole leaves
  // a rest that is within the tolerance too.
  bool splits(std::span<const Slot> anchor, std::span<const Slot> rest, std::int64_t difference) {
    list_sums(anchor, anchor_sums_);
    list_sums(rest, rest_sums_);
    for (std::size_t i = 1; i + 1 < anchor_sums_.size(); ++i) {
      pacer_.spend(rest_sums_.size());
      for (std::size_t j = 1; j + 1 < rest_sums_.size(); ++j) {
        const std::int64_t part = anchor_sums_[i] - rest_sums_[j];
        if (std::max(std::abs(part), std::abs(difference - part)) <= problem_.tolerance)
          return true;
      }
    }
    return false;
  }

  void join_unfinished(const Side& own, bool with_own_side) {
    // Windows move forward only, so the rows before these positions are joined already.
    std::array<Index, 2> own_done{}, other_done{};
    for (const Twins& lead : twins_) {
      if (!lead.unfinished) continue;
      unfinished_.push_back(lead.begin);
      for (Index row = lead.begin; row < lead.end; ++row) components_.join(lead.begin, row);
      join(lead.begin, partners_.between(other_, lead.day - days_, lead.day + days_), other_done);
      if (!with_own_side) continue;
      join(lead.begin, partners_.between(own, lead.day, lead.day + 2 * days_), own_done);
    }
  }

  void join(Index row, const Side& side, std::array<Index, 2>& done) {
    for (std::size_t k = 0; k < side.size(); ++k) {
      if (side[k].begin == side[k].end) continue;
      components_.join(row, partners_.row_at(side[k].begin));
      for (done[k] = std::max(done[k], side[k].begin); done[k] < side[k].end; ++done[k]) {
        components_.join(row, partners_.row_at(done[k]));
      }
    }
  }

  Group& group_;
  const Problem& problem_;
  std::int32_t days_;
  Components& components_;
  std::size_t effort_;
  Pacer& pacer_;
  Partners partners_;
  subsets::SizeSearch search_;
  RowSet unfinished_;

  Side other_;
  Sizes sizes_{};
  std::vector<Twins> twins_;  // of the anchors' side, by day
  bool anchors_seen_ = false;
  std::vector<std::size_t> picks_;
  std::vector<Slot> slots_;  // of the option at hand
  std::size_t anchors_ = 0;
  std::vector<std::int64_t> anchor_sums_, rest_sums_;
};

void join_options(const Group& group, Components& components, Pacer& pacer) {
  std::vector<Index> reach(group.size());
  for (const Option& option : group.options) {
    for (const Slot& slot : group.slots_of(option)) {
      pacer.poll();
      components.join(group.slots[option.first].begin, slot.begin);
      reach[slot.begin] = std::max(reach[slot.begin], slot.end);
    }
  }
  for (Index row = 0, end = 0; row < group.size(); ++row) {
    if (row < end) components.join(row - 1, row);
    end = std::max(end, reach[row]);
  }
}

// Items 0 to count - 1 in ascending lists, one for each root.
struct Lists {
  template <class RootOf>
  Lists(Index roots, std::size_t count, const RootOf& root_of)
      : first(roots, kNoIndex), next(count) {
    for (auto item = static_cast<Index>(count); item-- > 0;) {
      next[item] = std::exchange(first[root_of(item)], item);
    }
  }

  std::vector<Index> first, next;
};

}  // namespace

void for_each_group(const Problem& problem, const std::vector<Row>& rows,
                    const std::vector<RowSet>& known, std::size_t effort, Budget& budget,
                    Pacer& pacer, const GroupVisitor& visit) {
  Group whole(problem);
  whole.rows = rows;
  const Index n = whole.size();
  // A real ledger has fewer options than rows, and its vectors then never move.
  whole.options.reserve(n);
  whole.slots.reserve(2 * std::size_t{n});
  Components components(n);
  const RowSet unfinished = Lister(whole, components, effort, budget, pacer).run();
  join_options(whole, components, pacer);
  for (const RowSet& match : known) {
    for (const Index row : match) components.join(match[0], row);
  }
  std::vector<bool> incomplete(n);
  for (const Index row : unfinished) incomplete[components.root(row)] = true;
  const Lists members(n, n, [&](Index row) { return components.root(row); });
  const Lists options(n, whole.options.size(), [&](Index k) {
    return components.root(whole.slots[whole.options[k].first].begin);
  });
  const Lists matches(n, known.size(), [&](Index k) { return components.root(known[k][0]); });

  std::vector<Index> place(n);  // of each row in its group
  Group group(problem);
  std::vector<RowSet> own;
  for (Index root = 0; root < n; ++root) {
    if (options.first[root] == kNoIndex && !incomplete[root]) continue;
    group.rows.clear();
    group.slots.clear();
    group.options.clear();
    own.clear();
    group.complete = !incomplete[root];
    for (Index row = root; row != kNoIndex; row = members.next[row]) {
      pacer.poll();
      place[row] = group.size();
      group.rows.push_back(rows[row]);
    }
    for (Index k = options.first[root]; k != kNoIndex; k = options.next[k]) {
      pacer.poll();
      Option& option = group.options.emplace_back(whole.options[k]);
      option.first = static_cast<Index>(group.slots.size());
      for (const Slot& slot : whole.slots_of(whole.options[k])) {
        group.slots.push_back({place[slot.begin], place[slot.end - 1] + 1, slot.count});
      }
      option.end = static_cast<Index>(group.slots.size());
    }
    for (Index k = matches.first[root]; k != kNoIndex; k = matches.next[k]) {
      for (Index& row : own.emplace_back(known[k])) row = place[row];
    }
    visit(group, own);
  }
}

}  // namespace addsup::reconciliation
