// The expanding core of a plain knapsack: dynamic programming over flips of a dual's base set.
//
// A flip's loss is the magnitude of its reduced cost, and the gap is the bound less the value that
// is sought. By the identity in dual.hpp, the losses of such a set add up to at most the gap. Flips
// enter the core by rising loss, and the search ends at the first whose loss exceeds the gap.
//
// A state is a combination of flips. As in Horowitz and Sahni's algorithm, flips are shared between
// two lists of undominated states, and one scan finds the best pair: landing on one weight among R
// then takes about sqrt(R) states. Equal items enter in bundles of 1, 2, 4 and so on.
//
// Invariant: weights and values both rise strictly along a list.
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "addsup/trees/footprint.hpp"
#include "addsup/trees/plain/dual.hpp"

namespace addsup::trees {

class ExpandingCore {
 public:
  ExpandingCore(const Items& items, std::int64_t capacity, Dual dual, Footprint& footprint,
                Pacer& pacer);

  [[nodiscard]] const Dual& dual() const { return dual_; }

  // Adds a few flips, and replaces `best` by any better set that it meets. Returns false once no
  // set that is worth `target` is left to find. The target must not fall from call to call.
  bool expand(Int128 target, ItemSet& best);

  // The loss that a set may have and still be worth `target`; negative if none is.
  [[nodiscard]] double gap_to(Int128 target) const;

  // Every set that has not been met has at least this loss.
  [[nodiscard]] double next_loss() const {
    return queue_.empty() || !lossless_.empty() ? 0 : queue_.front().loss();
  }

 private:
  // An item that is not yet queued. Its key is at most its loss, or if that is zero, a negative
  // number that orders such items.
  struct Candidate {
    float key;
    Index item;
  };

  // Equal items that change sides together, with the signed change to the totals.
  struct Flip {
    double key;
    std::int64_t weight;
    std::int64_t value;
    Index first;  // in queued_items_
    Index size;

    [[nodiscard]] double loss() const { return std::max(key, 0.0); }
    // Heaps put the greatest first.
    bool operator<(const Flip& other) const {
      return key != other.key ? key > other.key : first > other.first;
    }
  };

  // Signed changes to the totals of the base. Each state that a flip makes has a number, its link.
  struct State {
    std::int64_t weight;
    std::int64_t value;
    double loss;
    Index count;
    Index link;
  };

  // A flip in the core, with the link of each state that it was added to.
  struct Added {
    Flip flip;
    Index first_link;
    Table<Index> previous;
  };

  using List = Table<State>;

  void find_candidates(double gap);
  double next_key(double gap);
  void queue_batch(double gap);
  void add_next_flip(double gap);
  Flip pop_queue();
  void add_flip(List& list, const Flip& flip, double gap);
  void merge_into(List& list);
  void bound_by_residues(double gap);
  void drop_out_of_reach(Int128 target);
  void prune(List& list, const List& other, double gap);
  void pair_lists(ItemSet& best);
  void pair_with_single_items(const List& list, double gap, ItemSet& best);
  void apply(const State& state, ItemSet& set) const;

  Items items_;
  std::int64_t room_;  // that the base leaves; negative if it is too heavy
  Dual dual_;
  Footprint& footprint_;
  Pacer& pacer_;
  double unit_;                      // of losses: the value of a scaled gain of 1
  Table<Candidate> waiting_;         // in no order
  double queued_up_to_ = -HUGE_VAL;  // the waiting keys are above this
  Table<Candidate> queued_items_;
  std::vector<Flip> queue_;  // a heap
  std::size_t batch_;
  std::vector<Added> added_;
  std::array<List, 2> lists_;
  List moved_;
  List merged_;
  Index links_ = 0;
  std::size_t work_ = 0;  // states read since the last pairing with single items
  bool count_is_fixed_ = false;
  std::optional<double> least_loss_;  // of any set, by the residues of weights
  std::vector<Flip> lossless_;        // flips that were set aside, the next one last
  std::size_t last_list_ = 0;         // that took the last flip
};

}  // namespace addsup::trees
