// The moves between the sorted segments and the envelope, and the stretch of self-discharge.
#include "addsup/storage/cost_to_go.hpp"

#include <algorithm>
#include <cassert>
#include <cmath>

namespace addsup::storage {
namespace {

constexpr double kLeastScale = 1e-60;

}  // namespace

void CostToGo::convolve(const Chain& chain) {
  Range wanted = pieces_ > 1 ? slopes_ : Range{kInfinity, -kInfinity};
  const Range own = chain.slopes();
  wanted = {std::min(wanted.low, own.low), std::max(wanted.high, own.high)};
  std::vector<Segment>& segments = envelope_.segments;
  moving_.clear();
  sorted_.erase_slopes(std::nextafter(wanted.low, kInfinity),
                       std::nextafter(wanted.high, -kInfinity), [&](Segment segment) {
                         pacer_.spend();
                         (segment.slope <= slopes_.low ? moving_ : segments).push_back(segment);
                       });
  segments.insert(segments.begin(), moving_.begin(), moving_.end());
  slopes_ = wanted;
  convolve_envelope(chain);
}

void CostToGo::convolve_envelope(const Chain& chain) {
  const Frame frame{lowest_ + unit_ * before_envelope(), unit_};
  envelope_.convolve(chain, frame, policy_, pacer_);
  settle();
}

// The slopes before the target all fall alike, so none changes its side of the envelope.
void CostToGo::add_shortfall(double target, double cost) {
  if (target <= lowest_ || cost == 0) return;
  cost_ += cost * (target - lowest_);
  const double position = (target - lowest_) * scale_;
  const double fall = cost * unit_;
  const double before = pieces_ > 1 ? before_envelope() : kInfinity;
  if (position <= before) return sorted_.lower_up_to(position, fall, pacer_);

  std::vector<Segment>& segments = envelope_.segments;
  sorted_.lower_up_to(std::max(position - envelope_length_, before), fall, pacer_);
  double left = position - before;
  for (auto at = segments.begin(); at != segments.end() && left > 0; ++at) {
    if (left < at->length) {
      at->length -= left;
      at = segments.insert(at, {left, at->slope});
    }
    at->slope -= fall;
    left -= at->length;
  }
  settle();
}

// Restores the invariant, handing back the segments at each end that are in order again.
void CostToGo::settle() {
  std::vector<Segment>& segments = envelope_.segments;
  pacer_.spend(segments.size());
  slopes_ = {kInfinity, -kInfinity};
  pieces_ = 1;
  for (std::size_t i = 1; i < segments.size(); ++i) {
    const bool peak = segments[i].slope < segments[i - 1].slope;
    pieces_ += peak ? 1 : 0;
    slopes_.low = std::min(slopes_.low, peak ? segments[i].slope : kInfinity);
    slopes_.high = std::max(slopes_.high, peak ? segments[i - 1].slope : -kInfinity);
  }
  const auto hand_back = [&](Segment segment) {
    pacer_.spend();
    sorted_.insert(segment, pacer_);
  };
  auto first = segments.begin();
  for (; first != segments.end() && first->slope <= slopes_.low; ++first) hand_back(*first);
  segments.erase(segments.begin(), first);
  for (; !segments.empty() && segments.back().slope >= slopes_.high; segments.pop_back()) {
    hand_back(segments.back());
  }
  assert(segments.empty() == (pieces_ == 1));
  envelope_length_ = 0;
  for (const Segment& segment : segments) envelope_length_ += segment.length;
}

// Returns what is still to be cut from the sorted segments.
double CostToGo::trim_through_envelope(double length) {
  const double before = before_envelope();
  if (length <= before) return length;
  sorted_.erase_slopes(-kInfinity, slopes_.low,
                       [&](Segment cut) { cost_ += cut.length * cut.slope; });
  length -= before;
  std::vector<Segment>& segments = envelope_.segments;
  auto first = segments.begin();
  while (first != segments.end() && length > 0) {
    const double cut = std::min(length, first->length);
    cost_ += cut * first->slope;
    length -= cut;
    first->length -= cut;
    if (first->length == 0) ++first;
  }
  segments.erase(segments.begin(), first);
  settle();
  return length;
}

void CostToGo::truncate_envelope(double position) {
  const double before = before_envelope();
  if (position >= before + envelope_length_) return sorted_.truncate(position - envelope_length_);
  sorted_.erase_slopes(slopes_.high, kInfinity, [](Segment) {});
  std::vector<Segment>& segments = envelope_.segments;
  std::size_t kept = 0;
  for (double left = position - before; kept < segments.size() && left > 0; ++kept) {
    segments[kept].length = std::min(segments[kept].length, left);
    left -= segments[kept].length;
  }
  segments.resize(kept);
  sorted_.truncate(position);
  settle();
}

void CostToGo::stretch_and_truncate(double kept, double width) {
  scale_ *= kept;
  unit_ = 1 / scale_;
  if (pieces_ > 1) {
    truncate_envelope(width * scale_);
  } else {
    sorted_.truncate(width * scale_);
  }
  if (scale_ < kLeastScale) fold_scale();
}

void CostToGo::fold_scale() {
  moving_.clear();
  sorted_.erase_slopes(-kInfinity, kInfinity, [&](Segment segment) {
    pacer_.spend();
    moving_.push_back(segment);
  });
  for (std::vector<Segment>* segments : {&moving_, &envelope_.segments}) {
    for (Segment& segment : *segments) segment = {segment.length * unit_, segment.slope * scale_};
  }
  for (const Segment& segment : moving_) sorted_.insert(segment, pacer_);
  scale_ = unit_ = 1;
  settle();
}

void CostToGo::simplify(std::size_t most_pieces) {
  envelope_.simplify(most_pieces, pacer_);
  settle();
}

}  // namespace addsup::storage
