// An expression of convex functions: a graph of immutable nodes that is built in constant time a
// node and evaluated later (see evaluation.hpp).
//
// Invariant: a node knows its outline, so an empty sum or an unbounded convolution is found as it
// is built. The operands of a node that is not empty are not empty.
//
// Hazards: expressions are millions deep and share nodes, so nothing recurses, not even the
// destructor. Threads may evaluate one node at once, so what is cached on it is atomic.
#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <vector>

#include "addsup/piecewise/polyline.hpp"

namespace addsup::piecewise {

// Owns at most one T, which threads hand over without a lock.
template <class T>
class Slot {
 public:
  Slot() = default;
  Slot(const Slot&) = delete;
  Slot& operator=(const Slot&) = delete;
  ~Slot() { delete item_.load(std::memory_order_acquire); }

  // Only for slots that are never taken from.
  [[nodiscard]] const T* peek() const { return item_.load(std::memory_order_acquire); }

  // Stores the item unless one is there, and returns the one that is.
  const T* offer(std::unique_ptr<T> item) {
    T* present = nullptr;
    if (!item_.compare_exchange_strong(present, item.get(), std::memory_order_acq_rel)) {
      return present;
    }
    return item.release();
  }

  std::unique_ptr<T> take() {
    return std::unique_ptr<T>(item_.exchange(nullptr, std::memory_order_acq_rel));
  }

 private:
  std::atomic<T*> item_ = nullptr;
};

// Stored pickles hold these numbers.
enum class Operation : std::uint8_t {
  leaf = 0,
  sum = 1,
  convolution = 2,
  shift = 3,        // f(x - a) + b
  scale = 4,        // b * f(x / a), with a not zero and b not negative
  restriction = 5,  // f on [a, b], of which either may be infinite
};

// A node's function, ready to be changed into its parent's.
struct Evaluated {
  Curve<Real> curve;
  double work = 0;  // what it would take to compute again from tables
};

struct Node;
using NodePointer = std::shared_ptr<Node>;

struct Node {
  NodePointer first;
  NodePointer second;
  double a = 0;
  double b = 0;
  Outline<Real> outline;  // the points where rays begin mean nothing here
  Noise noise;
  double leaves = 1;  // each counted once for each use
  Operation operation = Operation::leaf;
  bool empty = false;

  std::atomic<bool> held = false;       // by a Function, so that it may gain more parents
  std::atomic<bool> evaluated = false;  // at some time
  std::atomic<std::uint32_t> parents = 0;
  Slot<Polyline> table;  // of a leaf, or as a checkpoint
  Slot<Evaluated> ready;

  ~Node();

  [[nodiscard]] Outline<Real> bounds() const;  // of a restriction
};

NodePointer make_leaf(Polyline line);

// A sum or a convolution. Throws UnboundedError for a convolution that is minus infinity.
NodePointer combine(Operation operation, const NodePointer& first, const NodePointer& second);

// The same of one or more operands, nested evenly.
NodePointer combine_all(Operation operation, std::vector<NodePointer> operands, Pacer& pacer);

// A shift, a scaling or a restriction.
NodePointer modify(Operation operation, const NodePointer& operand, double a, double b);

// The outline of b * f(x / a).
Outline<Real> scaled(const Outline<Real>& outline, double a, double b);

}  // namespace addsup::piecewise
