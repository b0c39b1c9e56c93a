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

// Field by field: copying a line that was just computed stalls the processor.
[[gnu::always_inline]] inline void append(Graph& graph, double x, double y, double slope,
                                          Move move) {
  Line& line = graph.lines.emplace_back();
  line.x = x;
  line.y = y;
  line.slope = slope;
  line.move = move;
}

// Appends the part of a line from x on.
[[gnu::always_inline]] inline void append(Graph& graph, const Line& line, double x) {
  append(graph, x, value(line, x), line.slope, line.move);
}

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
// higher where it ends, and passes under it once. The piece wins where it is lower by `margin`.
void overtake(Graph& out, const Graph& piece, double margin) {
  std::size_t j = 0;
  while (j + 1 < piece.lines.size() && piece.lines[j + 1].x < out.end) ++j;
  double right = out.end;
  for (;;) {
    const Line& old = out.lines.back();
    const Line& fresh = piece.lines[j];
    const double left = std::max(old.x, fresh.x);
    const double gap = value(fresh, left) - value(old, left);
    const bool old_ends = old.x >= fresh.x;
    if (gap >= -margin || (old_ends ? out.lines.size() == 1 : j == 0)) {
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
  append(out, piece.lines[j], right);
  for (++j; j < piece.lines.size(); ++j) out.lines.push_back(piece.lines[j]);
  out.end = piece.end;
}

bool acts_more(const Line& rival, const Line& leader, Range over, double idle, double noise) {
  const auto activity = [&](const Line& line) {
    return std::abs(line.move.forgone((over.low + over.high) / 2, kInfinity) - idle);
  };
  return rival.slope == leader.slope && value(rival, over.low) <= value(leader, over.low) + noise &&
         activity(rival) > activity(leader);
}

// The lower envelope of two graphs, of which `late` starts and ends later. If `idle` is given, a
// tie goes to the move that is further from forgoing so much.
void merge(const Graph& early, const Graph& late, double noise, std::optional<double> idle,
           Graph& out, Pacer& pacer) {
  restart(out.lines, early.lines.size() + late.lines.size());
  out.end = late.end;
  const Line* last = nullptr;
  const auto follow = [&](const Line& line, double x) {
    if (&line != std::exchange(last, &line)) append(out, line, x);
  };
  double x = late.lines.front().x;
  std::size_t i = 0;
  for (; i + 1 < early.lines.size() && early.lines[i + 1].x <= x; ++i) {
    follow(early.lines[i], early.lines[i].x);
  }
  follow(early.lines[i], early.lines[i].x);
  // The graph that is lower at x leads.
  struct Cursor {
    const Line* line;
    const Line* last;
    double end;

    [[nodiscard]] double right() const { return line != last ? line[1].x : end; }
  };
  Cursor leader{&early.lines[i], &early.lines.back(), early.end};
  Cursor rival{late.lines.data(), &late.lines.back(), late.end};
  while (leader.line <= leader.last && rival.line <= rival.last) {
    pacer.spend();
    const double right = std::max(x, std::min(leader.right(), rival.right()));
    if (idle && acts_more(*rival.line, *leader.line, {x, right}, *idle, noise)) {
      std::swap(leader, rival);
    }
    follow(*leader.line, x);
    if (value(*rival.line, right) < value(*leader.line, right) - noise) [[unlikely]] {
      const double gap = value(*rival.line, x) - value(*leader.line, x);
      follow(*rival.line, crossing(*leader.line, *rival.line, gap, x, right));
      std::swap(leader, rival);
    }
    x = right;
    const bool leader_ends = leader.right() <= rival.right();
    leader.line += leader_ends ? 1 : 0;
    rival.line += leader_ends ? 0 : 1;
  }
  auto j = static_cast<std::size_t>((leader.last == &late.lines.back() ? leader : rival).line -
                                    late.lines.data());
  for (; j < late.lines.size(); ++j) follow(late.lines[j], std::max(x, late.lines[j].x));
}

}  // namespace

// Merges the legs into each convex piece of the zone by slope, and keeps the lower envelope.
void Envelope::convolve_run(std::span<const Segment> zone, const Run& run, Graph& out,
                            Pacer& pacer) {
  const double margin = run.kept == run.legs.size() ? -value_noise_ : value_noise_;
  double x = 0;
  double y = 0;
  std::size_t i = 0;
  do {
    const std::size_t first = i;
    std::size_t end = std::min(first + 1, zone.size());
    while (end < zone.size() && zone[end - 1].slope <= zone[end].slope) ++end;
    pacer.spend(end - first);
    Graph& graph = first == 0 ? out : piece_;
    restart(graph.lines, first == 0 ? 2 * zone.size() : 0);
    double shift = run.skipped;
    double lift = run.paid;
    const auto copy_below = [&](double slope) {
      for (; i < end && zone[i].slope < slope; ++i) {
        append(graph, x + shift, y + lift, zone[i].slope, Move::by(shift));
        x += zone[i].length;
        y += zone[i].length * zone[i].slope;
      }
    };
    for (std::size_t k = 0; k < run.legs.size(); ++k) {
      const Segment leg = run.legs[k];
      copy_below(k < run.kept ? std::nextafter(leg.slope, kInfinity) : leg.slope);
      append(graph, x + shift, y + lift, leg.slope, Move::toward(x));
      shift += leg.length;
      lift += leg.length * leg.slope;
    }
    copy_below(kInfinity);
    graph.end = x + shift;
    if (first > 0) overtake(out, piece_, margin);
  } while (i < zone.size());
}

void Envelope::convolve(const Chain& chain, Frame frame, Policy& policy, Pacer& pacer) {
  const auto [least, greatest] = chain.slopes();
  const std::size_t kept_legs = chain.eager.value_or(0);
  double reach = 0;
  std::optional<double> idle = chain.eager ? std::optional(0.0) : std::nullopt;
  for (std::size_t k = 0; k < chain.legs.size(); ++k) {
    reach += chain.legs[k].length;
    if (k < kept_legs) idle = reach;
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

  Run run;
  for (std::size_t k = 0; k < chain.legs.size(); k += run.legs.size()) {
    const std::span<const Segment> rest = chain.legs.subspan(k);
    run.legs = {rest.begin(), std::ranges::is_sorted_until(rest, {}, &Segment::slope)};
    run.kept = std::min(kept_legs - std::min(k, kept_legs), run.legs.size());
    convolve_run(zone, run, k == 0 ? best_ : next_, pacer);
    if (k > 0) {
      merge(best_, next_, value_noise_, idle, merged_, pacer);
      std::swap(best_, merged_);
    }
    for (const Segment& leg : run.legs) {
      run.skipped += leg.length;
      run.paid += leg.length * leg.slope;
    }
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
        replacement_.emplace_back().slope = line.slope;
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
