// Building and freeing the nodes of an expression.
#include "addsup/piecewise/expression.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "addsup/support/errors.hpp"

namespace addsup::piecewise {
namespace {

// Frees what only this pointer keeps alive. Rotations turn it into a chain of second operands, so
// this needs neither recursion nor memory.
void release(NodePointer node) {
  while (node.use_count() == 1) {
    NodePointer first = std::move(node->first);
    if (first.use_count() == 1) {
      node->first = std::move(first->second);
      first->second = std::move(node);
      node = std::move(first);
    } else {
      first.reset();
      node = NodePointer(std::move(node->second));
    }
  }
}

NodePointer make_parent(Operation operation, const NodePointer& first, const NodePointer& second) {
  auto node = std::make_shared<Node>();
  node->operation = operation;
  node->first = first;
  node->second = second;
  node->leaves = 0;
  for (const Node* operand : {first.get(), second.get()}) {
    if (operand == nullptr) continue;
    node->leaves += operand->leaves;
    node->empty |= operand->empty;
    node->noise.value += operand->noise.value;
    node->noise.position += operand->noise.position;
    node->noise.slope = operation == Operation::sum
                            ? node->noise.slope + operand->noise.slope
                            : std::max(node->noise.slope, operand->noise.slope);
  }
  ++first->parents;
  if (second) ++second->parents;
  return node;
}

void set_outline(Node& node, const Outline<Real>& outline) {
  node.outline = outline;
  // Domains that touch once rounded share that point.
  node.empty = outline.start.high > outline.end.high;
  node.outline.end = std::max(outline.start, outline.end);
  for (const Real number : {outline.start, outline.end}) check_range(number);
  for (const auto& ray : {outline.left, outline.right}) check_range(ray.value_or(0));
}

}  // namespace

Node::~Node() {
  release(std::move(first));
  release(std::move(second));
}

Outline<Real> Node::bounds() const {
  const auto finite = [](double x) {
    return std::isinf(x) ? std::nullopt : std::optional<Real>(x);
  };
  return Outline<Real>::line(finite(a), finite(b), {});
}

Outline<Real> scaled(const Outline<Real>& outline, double a, double b) {
  Outline<Real> image{outline.start * a, outline.end * a, {}, {}};
  if (outline.left) image.left = *outline.left * b / a;
  if (outline.right) image.right = *outline.right * b / a;
  if (a > 0) return image;
  return {image.end, image.start, image.right, image.left};
}

NodePointer make_leaf(Polyline line) {
  auto node = std::make_shared<Node>();
  node->empty = line.vertices.empty();
  if (!node->empty) node->outline = line.outline();
  node->noise = line.noise;
  node->table.offer(std::make_unique<Polyline>(std::move(line)));
  return node;
}

NodePointer combine(Operation operation, const NodePointer& first, const NodePointer& second) {
  NodePointer node = make_parent(operation, first, second);
  if (node->empty) return node;
  set_outline(*node, operation == Operation::sum
                         ? outline_of_sum(first->outline, second->outline)
                         : outline_of_convolution(first->outline, second->outline));
  if (operation == Operation::convolution && node->outline.crossing() > Real()) {
    throw UnboundedError(
        "the convolution is minus infinity everywhere: one function's left_slope is above "
        "another's right_slope, so moving the argument from the first to the second gains without "
        "end");
  }
  return node;
}

NodePointer combine_all(Operation operation, std::vector<NodePointer> operands, Pacer& pacer) {
  for (std::size_t stride = 1; stride < operands.size(); stride *= 2) {
    for (std::size_t i = 0; i + stride < operands.size(); i += 2 * stride, pacer.poll()) {
      operands[i] = combine(operation, operands[i], operands[i + stride]);
    }
  }
  return operands.front();
}

NodePointer modify(Operation operation, const NodePointer& operand, double a, double b) {
  NodePointer node = make_parent(operation, operand, nullptr);
  node->a = a;
  node->b = b;
  if (node->empty) return node;
  Outline<Real> outline = operand->outline;
  if (operation == Operation::shift) {
    outline.shift(a);
  } else if (operation == Operation::scale) {
    outline = scaled(outline, a, b);
    node->noise = {node->noise.slope * b / std::abs(a), node->noise.value * b,
                   node->noise.position * std::abs(a)};
  } else {
    outline = outline_of_sum(outline, node->bounds());
  }
  set_outline(*node, outline);
  return node;
}

}  // namespace addsup::piecewise
