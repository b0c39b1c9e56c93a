// The arcs that are cheapest to push, copied out of a network so that repairs touch little memory.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "addsup/rounding/random.hpp"
#include "addsup/rounding/table/balance.hpp"

namespace addsup::rounding {

class Shortlist {
 public:
  // It starts as the whole network.
  explicit Shortlist(std::span<Arc> all) : all_(all), arcs_(all) {}

  [[nodiscard]] std::span<Arc> arcs() const { return arcs_; }
  [[nodiscard]] bool is_whole() const { return origin_.empty(); }

  // Every arc that was left out had a reduced cost above this.
  [[nodiscard]] Int128 horizon() const { return horizon_; }

  // Keeps about `wanted` of the arcs, which is fewer than it has, and all that cost up to `cheap`.
  // Returns false, and keeps all, if that would be most of them.
  bool shorten(std::size_t wanted, Int128 cheap, const Balance& balance, Pacer& pacer) {
    // Enough to find the threshold within a tenth, for a list of a fortieth of the arcs.
    constexpr std::size_t kSamples = 1 << 12;
    std::vector<Int128> sample(kSamples);
    for (Int128& cost : sample)
      cost = balance.reduced_cost(arcs_[random_.below(std::ssize(arcs_))]);
    const auto rank =
        sample.begin() + static_cast<std::ptrdiff_t>(kSamples * wanted / arcs_.size());
    std::nth_element(sample.begin(), rank, sample.end());
    const Int128 dearest = std::min(std::max(*rank, cheap), horizon_);
    const auto share = static_cast<std::size_t>(
        std::ranges::count_if(sample, [&](Int128 cost) { return cost <= dearest; }));
    if (share == 0 || 2 * share > kSamples) return false;

    write_back(pacer);
    HugeVector<std::uint32_t> kept(arcs_.size());
    std::size_t count = 0;
    paced(arcs_.size(), pacer, [&, arcs = arcs_.data()](std::size_t a) {
      kept[count] = static_cast<std::uint32_t>(a);
      count += balance.reduced_cost(arcs[a]) <= dearest ? 1 : 0;
    });
    copies_.resize(count);
    paced(count, pacer, [&](std::size_t k) {
      if (!is_whole()) kept[k] = origin_[kept[k]];
      copies_[k] = all_[kept[k]];
    });
    origin_.assign(kept.data(), kept.data() + count);
    arcs_ = copies_;
    horizon_ = dearest;
    return true;
  }

  // Brings the network up to date with the pushes made here.
  void write_back(Pacer& pacer) {
    paced(origin_.size(), pacer, [&](std::size_t k) { all_[origin_[k]] = copies_[k]; });
  }

 private:
  std::span<Arc> all_, arcs_;
  HugeVector<Arc> copies_;
  std::vector<std::uint32_t> origin_;  // where each copy stands in the network
  Int128 horizon_ = kUnlimited;
  Random random_{0};
};

}  // namespace addsup::rounding
