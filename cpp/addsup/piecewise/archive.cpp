// Writing and reading the stored form of an expression.
#include "addsup/piecewise/archive.hpp"

#include <cmath>
#include <stdexcept>

#include "addsup/piecewise/evaluation.hpp"

namespace addsup::piecewise {
namespace {

void write_leaf(const Polyline& line, std::vector<double>& out, Pacer& pacer) {
  out.insert(out.end(), {static_cast<double>(line.vertices.size()), line.noise.slope,
                         line.noise.value, line.noise.position});
  for (const auto& ray : {line.left, line.right}) {
    out.insert(out.end(), {ray ? 1.0 : 0.0, ray.value_or(0).high, ray.value_or(0).low});
  }
  for (const auto& [x, y, slope] : line.vertices) {
    pacer.poll();
    out.insert(out.end(), {x.high, x.low, y.high, y.low, slope.high, slope.low});
  }
}

void require(bool sound) {
  if (!sound) throw std::invalid_argument("the stored ConvexPiecewise is damaged");
}

class Reader {
 public:
  Reader(std::span<const double> archive, Budget& budget) : rest_(archive), pacer_(budget) {}

  NodePointer read() {
    do {
      pacer_.poll();
      nodes_.push_back(node());
    } while (!rest_.empty());
    return nodes_.back();
  }

 private:
  double number() {
    require(!rest_.empty() && !std::isnan(rest_.front()));
    const double first = rest_.front();
    rest_ = rest_.subspan(1);
    return first;
  }

  std::size_t below(std::size_t limit) {
    const double count = number();
    require(count >= 0 && count < static_cast<double>(limit) && count == std::floor(count));
    return static_cast<std::size_t>(count);
  }

  Real real() {
    const double high = number();
    const double low = number();
    require(std::isfinite(high) && high + low == high);
    return {high, low};
  }

  Polyline leaf() {
    Polyline line;
    line.vertices.resize(below(rest_.size() / 6 + 1));
    line.noise = {number(), number(), number()};
    for (auto* ray : {&line.left, &line.right}) {
      const bool present = below(2) == 1;
      if (const Real slope = real(); present) *ray = slope;
    }
    std::optional<Real> slope = line.left;
    for (std::size_t i = 0; i < line.vertices.size(); ++i, pacer_.poll()) {
      Vertex& vertex = line.vertices[i] = {real(), real(), real()};
      const auto next = i + 1 == line.vertices.size() ? line.right : vertex.slope;
      require((i == 0 || line.vertices[i - 1].x < vertex.x) &&
              (!slope || !next || *slope <= *next));
      slope = next;
    }
    return line;
  }

  NodePointer node() {
    const auto operation =
        static_cast<Operation>(below(static_cast<std::size_t>(Operation::restriction) + 1));
    if (operation == Operation::leaf) return make_leaf(leaf());
    const NodePointer& first = nodes_[below(nodes_.size())];
    if (operation == Operation::sum || operation == Operation::convolution) {
      return combine(operation, first, nodes_[below(nodes_.size())]);
    }
    const double a = number();
    const double b = number();
    require(operation == Operation::restriction || (std::isfinite(a) && std::isfinite(b)));
    require(operation != Operation::scale || (a != 0 && b >= 0));
    return modify(operation, first, a, b);
  }

  std::span<const double> rest_;
  Pacer pacer_;
  std::vector<NodePointer> nodes_;
};

}  // namespace

std::vector<double> write_archive(Node& root, Budget& budget) {
  Pacer pacer(budget);
  const std::vector<Step> steps = list_steps(root, pacer);
  std::size_t size = 0;
  for (const Step& step : steps) {
    pacer.poll();
    const bool leaf = step.source == Step::Source::table;
    size += leaf ? 10 + 6 * step.node->table.peek()->vertices.size() : 4;
  }
  std::vector<double> out;
  out.reserve(size);
  std::vector<double> numbers(steps.size());
  double written = 0;
  for (std::size_t i = 0; i < steps.size(); ++i, pacer.poll()) {
    const Step& step = steps[i];
    const Node& node = *step.node;
    if (step.source == Step::Source::repeat) {
      numbers[i] = numbers[step.link];
      continue;
    }
    numbers[i] = written++;
    out.push_back(static_cast<double>(node.operation));
    if (node.operation == Operation::leaf) {
      write_leaf(*node.table.peek(), out, pacer);
    } else if (!node.second) {
      out.insert(out.end(), {numbers[i - 1], node.a, node.b});
    } else if (step.swapped()) {
      out.insert(out.end(), {numbers[i - 1], numbers[step.link]});
    } else {
      out.insert(out.end(), {numbers[step.link], numbers[i - 1]});
    }
  }
  return out;
}

NodePointer read_archive(std::span<const double> archive, Budget& budget) {
  return Reader(archive, budget).read();
}

}  // namespace addsup::piecewise
