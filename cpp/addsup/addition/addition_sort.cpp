// A most-significant-digit radix sort that fits each pass to the range of keys that it sees.
#include "addsup/addition/addition_sort.hpp"

#include <algorithm>
#include <utility>
#include <vector>

namespace addsup::addition {
namespace {

// Runs this short are left to one closing insertion sort.
constexpr std::size_t kShortRun = 24;

// The counts of so many buckets, and a cache line of each, still fit the second cache.
constexpr int kMostBits = 14;

struct Run {
  std::size_t begin, end;
};

class Sorter {
 public:
  Sorter(std::size_t size, Budget& budget) : items_(size), pacer_(budget) {}

  // Deals item(0), item(1), ... into buckets within the run.
  template <class Item>
  void deal(Run run, const Item& item) {
    const std::size_t size = run.end - run.begin;
    std::uint64_t low = ~std::uint64_t{0};
    std::uint64_t high = 0;
    bool sorted = true;
    for_each(size, [&](std::size_t i) {
      const std::uint64_t bits = item(i).bits;
      sorted = sorted && bits >= high;
      low = std::min(low, bits);
      high = std::max(high, bits);
    });
    Ranked* const out = items_.data() + run.begin;
    if (sorted) return for_each(size, [&](std::size_t i) { out[i] = item(i); });

    const int digit = std::min(static_cast<int>(std::bit_width(size)) + 1, kMostBits);
    const int shift = std::max(static_cast<int>(std::bit_width(high - low)) - digit, 0);
    next_.assign(((high - low) >> shift) + 1, 0);
    std::uint32_t* const next = next_.data();
    for_each(size, [&](std::size_t i) { ++next[(item(i).bits - low) >> shift]; });
    std::uint32_t start = 0;
    for (std::uint32_t& count : next_) {
      if (count > kShortRun) pending_.push_back({run.begin + start, run.begin + start + count});
      start += std::exchange(count, start);
    }
    for_each(size, [&](std::size_t i) {
      const Ranked ranked = item(i);
      out[next[(ranked.bits - low) >> shift]++] = ranked;
    });
  }

  HugeVector<Ranked> finish() && {
    HugeVector<Ranked> spare;
    while (!pending_.empty()) {
      const Run run = pending_.back();
      pending_.pop_back();
      spare.assign(items_.data() + run.begin, items_.data() + run.end);
      deal(run, [from = spare.data()](std::size_t i) { return from[i]; });
    }
    Ranked* const items = items_.data();
    for_each(items_.size(), [&](std::size_t i) {
      const Ranked moving = items[i];
      for (; i > 0 && items[i - 1].bits > moving.bits; --i) items[i] = items[i - 1];
      items[i] = moving;
    });
    return std::move(items_);
  }

 private:
  template <class Step>
  void for_each(std::size_t size, const Step& step) {
    constexpr std::size_t kBlock = 1 << 16;
    for (std::size_t begin = 0; begin < size; begin += kBlock) {
      const std::size_t end = std::min(begin + kBlock, size);
      for (std::size_t i = begin; i < end; ++i) step(i);
      pacer_.poll(end - begin);
    }
  }

  HugeVector<Ranked> items_;
  std::vector<std::uint32_t> next_;
  std::vector<Run> pending_;
  Pacer pacer_;
};

}  // namespace

HugeVector<Ranked> sort_by_magnitude(std::span<const double> x, Budget& budget) {
  Sorter sorter(x.size(), budget);
  sorter.deal({0, x.size()}, [x](std::size_t i) {
    return Ranked{std::bit_cast<std::uint64_t>(x[i]), static_cast<std::uint32_t>(i)};
  });
  return std::move(sorter).finish();
}

}  // namespace addsup::addition
