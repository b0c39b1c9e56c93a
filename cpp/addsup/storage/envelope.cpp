// Convolution and simplification of a piecewise-linear function that is not convex.
#include "addsup/storage/envelope.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace addsup::storage {
namespace {

using Line = Envelope::Line;
using Graph = Envelope::Graph;

// Relative to the width of the graph in hand, and to the range of its values.
constexpr double kSliver = 0x1p-43;
constexpr double kValueNoise = 0x1p-47;

// Covers the four graphs of a convolution, with the slack of their vectors.
constexpr std::size_t kBytesPerSegment = 512;

double value(const Line& line, double x) { return line.y + line.slope * (x - line.x); }

Line from(const Line& line, double x) { return {x, value(line, x), line.slope, line.move}; }

double end_of(const Graph& graph, std::size_t i) {
  return i + 1 < graph.lines.size() ? graph.lines[i + 1].x : graph.end;
}

// Empties the list. Growing one of millions as it fills would copy it, and hold up Ctrl-C.
template <class T>
void restart(std::vector<T>& list, std::size_t expected) {
  list.clear();
  if (list.capacity() < expected) list.reserve(expected + expected / 2);
}

// Where in [left, right] the line `lower` passes under `upper`, which it is `gap` above at left.
double crossing(const Line& upper, const Line& lower, double gap, double left, double right) {
  const double closing = upper.slope - lower.slope;
  if (gap <= 0) return left;
  return closing > 0 ? std::min(left + gap / closing, right) : right;
}

// Lowers `out` to the envelope of itself and `piece`, which starts before `out` ends, is no
// higher where it ends, and passes under it once.
void overtake(Graph& out, const Graph& piece, double noise) {
  std::size_t j = 0;
  while (j + 1 < piece.lines.size() && piece.lines[j + 1].x < out.end) ++j;
  double right = out.end;
  for (;;) {
    const Line& old = out.lines.back();
    const Line& fresh = piece.lines[j];
    const double left = std::max(old.x, fresh.x);
    const double gap = value(fresh, left) - value(old, left);
    const bool old_ends = old.x >= fresh.x;
    if (gap >= -noise || (old_ends ? out.lines.size() == 1 : j == 0)) {
      right = crossing(old, fresh, gap, left, right);
      break;
    }
    right = left;
    if (old_ends) {
      out.lines.pop_back();
    } else {
      --j;
    }
  }
  out.lines.push_back(from(piece.lines[j], right));
  for (++j; j < piece.lines.size(); ++j) out.lines.push_back(piece.lines[j]);
  out.end = piece.end;
}

// The lower envelope of two graphs, of which `late` starts and ends later.
void merge(const Graph& early, const Graph& late, double noise, Graph& out, Pacer& pacer) {
  restart(out.lines, early.lines.size() + late.lines.size());
  out.end = late.end;
  const Line* last = nullptr;
  const auto follow = [&](const Line& line, double x) {
    if (&line != std::exchange(last, &line)) out.lines.push_back(from(line, x));
  };
  double x = late.lines.front().x;
  std::size_t i = 0;
  std::size_t j = 0;
  for (; i + 1 < early.lines.size() && early.lines[i + 1].x <= x; ++i) {
    follow(early.lines[i], early.lines[i].x);
  }
  follow(early.lines[i], early.lines[i].x);
  bool late_leads = false;
  while (i < early.lines.size() && j < late.lines.size()) {
    pacer.spend();
    const double early_end = end_of(early, i);
    const double late_end = end_of(late, j);
    const double right = std::max(x, std::min(early_end, late_end));
    const Line& leader = late_leads ? late.lines[j] : early.lines[i];
    const Line& rival = late_leads ? early.lines[i] : late.lines[j];
    follow(leader, x);
    if (value(rival, right) < value(leader, right) - noise) {
      follow(rival, crossing(leader, rival, value(rival, x) - value(leader, x), x, right));
      late_leads = !late_leads;
    }
    x = right;
    ++(early_end <= late_end ? i : j);
  }
  for (; j < late.lines.size(); ++j) follow(late.lines[j], std::max(x, late.lines[j].x));
}

}  // namespace

// The zone convolved with one leg, whose start lies `skipped` into its chain and costs `paid`.
void Envelope::convolve_leg(std::span<const Segment> zone, Segment leg, double skipped, double paid,
                            Graph& out, Pacer& pacer) {
  const Move none = Move::by(skipped);
  const Move all = Move::by(skipped + leg.length);
  const double leg_cost = leg.slope * leg.length;
  double x = 0;
  double y = paid;
  std::size_t i = 0;
  do {
    const std::size_t first = i;
    Graph& graph = first == 0 ? out : piece_;
    restart(graph.lines, first == 0 ? 2 * zone.size() : 0);
    const auto in_piece = [&] {
      return i < zone.size() && (i == first || zone[i - 1].slope <= zone[i].slope);
    };
    const auto copy = [&](double shift, double lift, Move move) {
      pacer.spend();
      graph.lines.push_back({x + shift, y + lift, zone[i].slope, move});
      x += zone[i].length;
      y += zone[i].length * zone[i].slope;
      ++i;
    };
    while (in_piece() && zone[i].slope < leg.slope) copy(skipped, 0, none);
    graph.lines.push_back({x + skipped, y, leg.slope, Move::toward(x)});
    while (in_piece()) copy(skipped + leg.length, leg_cost, all);
    graph.end = x + (skipped + leg.length);
    if (first > 0) overtake(out, piece_, value_noise_);
  } while (i < zone.size());
}

void Envelope::convolve(std::span<const Segment> chain, Frame frame, Policy& policy, Pacer& pacer) {
  double least = std::numeric_limits<double>::infinity();
  double greatest = -least;
  double reach = 0;
  for (const Segment& leg : chain) {
    least = std::min(least, leg.slope);
    greatest = std::max(greatest, leg.slope);
    reach += leg.length;
  }

  // Segments before the zone stay where they are, and those after it only shift.
  pacer.spend(segments.size());
  auto first = segments.begin();
  auto last = segments.end();
  double before = 0;
  for (; first != last && first->slope <= least; ++first) before += first->length;
  while (first != last && (last - 1)->slope >= greatest) --last;
  const std::span<const Segment> zone(first, last);
  pacer.require_memory(policy.rule_bytes() + kBytesPerSegment * zone.size() +
                       2 * sizeof(Segment) * segments.size());
  frame.origin += frame.unit * before;

  double range = reach * std::max(std::abs(least), std::abs(greatest));
  for (const Segment& segment : zone) range += segment.length * std::abs(segment.slope);
  value_noise_ = kValueNoise * range;

  double skipped = 0;
  double paid = 0;
  for (const Segment& leg : chain) {
    const bool alone = &leg == chain.data();
    convolve_leg(zone, leg, skipped, paid, alone ? best_ : next_, pacer);
    if (!alone) {
      merge(best_, next_, value_noise_, merged_, pacer);
      std::swap(best_, merged_);
    }
    skipped += leg.length;
    paid += leg.length * leg.slope;
  }

  read_result(frame, reach, pacer);
  policy.push_rules(rules_);
  pacer.spend(rules_.size());
  segments.insert(segments.erase(first, last), replacement_.begin(), replacement_.end());
}

// Turns the finished graph into segments and rules, without its slivers.
void Envelope::read_result(Frame frame, double reach, Pacer& pacer) {
  restart(replacement_, best_.lines.size());
  restart(rules_, best_.lines.size());
  Move current = Move::by(0);
  double x = 0;
  const auto rule = [&](Move move) {
    if (move == std::exchange(current, move)) return;
    rules_.push_back({frame.origin + frame.unit * x, move.rescaled(frame.origin, frame.unit)});
  };
  const double sliver = kSliver * best_.end;
  for (std::size_t i = 0; i < best_.lines.size(); ++i) {
    pacer.spend();
    const Line& line = best_.lines[i];
    const double end = end_of(best_, i);
    if (end - x > sliver) {
      rule(line.move);
      if (replacement_.empty() || replacement_.back().slope != line.slope) {
        replacement_.push_back({0, line.slope});
      }
    }
    if (end <= x || replacement_.empty()) continue;
    replacement_.back().length += end - x;
    x = end;
  }
  rule(Move::by(reach));
}

std::size_t Envelope::count_pieces() const {
  std::size_t pieces = 1;
  for (std::size_t i = 1; i < segments.size(); ++i) {
    pieces += segments[i].slope < segments[i - 1].slope ? 1 : 0;
  }
  return pieces;
}

// Joins neighbours across each peak, wherever that lowers the function by at most `depth`.
void Envelope::bridge_peaks(double depth, Pacer& pacer) {
  lowered_.resize(segments.size());
  std::size_t size = 0;
  for (Segment segment : segments) {
    pacer.spend();
    double lowered = 0;
    for (; size > 0 && segments[size - 1].slope > segment.slope; --size) {
      const Segment& last = segments[size - 1];
      const double length = last.length + segment.length;
      const double turn = (last.slope - segment.slope) * (last.length / length);
      const double total = std::max(lowered, lowered_[size - 1]) + turn * segment.length;
      if (total > depth) break;
      segment = {length, segment.slope + turn};
      lowered = total;
    }
    lowered_[size] = lowered;
    segments[size++] = segment;
  }
  segments.resize(size);
}

void Envelope::simplify(std::size_t most_pieces, Pacer& pacer) {
  depth_ = std::max({depth_ / 8, value_noise_, std::numeric_limits<double>::min()});
  while (count_pieces() > most_pieces) {
    depth_ *= 2;
    bridge_peaks(depth_, pacer);
  }
}

}  // namespace addsup::storage
