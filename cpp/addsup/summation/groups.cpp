// The two passes of a sum by group, and the hash table that numbers keys.
#include "addsup/summation/groups.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <numeric>
#include <stdexcept>

#include "addsup/summation/bulk_sum.hpp"
#include "addsup/summation/groups_kernel.hpp"
#include "addsup/summation/prefetch.hpp"

namespace addsup::summation {
namespace {

// Calls take(index of the first, values) over the whole line, in order.
template <class Take>
void for_blocks(const Source& source, Axis along, Pacer& pacer, const Take& take) {
  const bool in_place = source.format.bytes == kDouble.bytes && source.readable(along.step);
  Buffer buffer;
  for (std::size_t done = 0; done < along.size; done += kBufferSize) {
    const std::size_t count = std::min(kBufferSize, along.size - done);
    const Place first = along.step * done;
    if (!in_place) source.gather(first, {count, along.step}, buffer.data());
    take(done, std::span(in_place ? source.at<double>(first) : buffer.data(), count));
    pacer.poll(count);
  }
}

// Replaces each NaN in `sums` by its group's exact sum.
void settle(const Source& source, Axis along, std::span<const std::int64_t> codes,
            std::int64_t first, std::span<double> sums, Pacer& pacer) {
  std::vector<std::size_t> cursors(sums.size() + 1);
  for (const std::int64_t code : codes) {
    if (std::isnan(sums[code - first])) ++cursors[code - first + 1];
    pacer.poll();
  }
  std::partial_sum(cursors.begin(), cursors.end(), cursors.begin());
  std::vector<double> members(cursors.back());
  for_blocks(source, along, pacer, [&](std::size_t done, std::span<const double> x) {
    for (std::size_t k = 0; k < x.size(); ++k) {
      const std::int64_t group = codes[done + k] - first;
      if (std::isnan(sums[group])) members[cursors[group]++] = x[k];
    }
  });
  ExactSum total;
  for (std::size_t group = 0, begin = 0; group < sums.size(); begin = cursors[group++]) {
    if (!std::isnan(sums[group])) continue;
    total.clear();
    BulkSum bulk(total);
    for (std::size_t done = begin; done < cursors[group]; done += kBufferSize) {
      const std::size_t count = std::min(kBufferSize, cursors[group] - done);
      bulk.add(std::span<const double>(&members[done], count));
      pacer.poll(count);
    }
    bulk.flush();
    sums[group] = total.round(source.format);
  }
}

// One to one on keys of up to 8 bytes.
std::uint64_t hash_of(const char* key, std::size_t width) {
  std::uint64_t hash = 0;
  const auto mix = [&](std::uint64_t word) {
    hash = (hash ^ word) * 0x9e3779b97f4a7c15;
    hash = (hash ^ (hash >> 32)) * 0xd6e8feb86659fd93;
  };
  std::size_t k = 0;
  for (std::uint64_t word = 0; k + sizeof word <= width; k += sizeof word) {
    std::memcpy(&word, key + k, sizeof word);
    mix(word);
  }
  std::uint64_t rest = 0;
  for (; k < width; ++k) rest = rest << 8 | static_cast<unsigned char>(key[k]);
  if (width % sizeof rest != 0) mix(rest);
  return hash;
}

// Open addressing by the top bits of the hash, at most half full.
class KeyTable {
 public:
  struct Slot {
    std::uint64_t hash = 0;
    std::int64_t code = -1;
  };

  // The slot for which same(code) holds, or the free one where it belongs.
  template <class Same>
  Slot& find(std::uint64_t hash, const Same& same) {
    for (std::size_t k = hash >> shift_;; k = (k + 1) & (slots_.size() - 1)) {
      Slot& slot = slots_[k];
      if (slot.code < 0 || (slot.hash == hash && same(slot.code))) return slot;
    }
  }

  void expect(std::uint64_t hash) const { prefetch(&slots_[hash >> shift_], 0); }

  void make_room(std::size_t keys, Pacer& pacer) {
    if (2 * keys <= slots_.size()) return;
    std::vector<Slot> old;
    old.reserve(2 * slots_.size());
    while (old.size() < 2 * slots_.size()) {
      old.resize(old.size() + kFirstSize);
      pacer.poll(kFirstSize);
    }
    old.swap(slots_);
    --shift_;
    for (const Slot& slot : old) {
      if (slot.code >= 0) find(slot.hash, [](std::int64_t) { return false; }) = slot;
      pacer.poll();
    }
  }

 private:
  static constexpr std::size_t kFirstSize = 4096;

  std::vector<Slot> slots_{kFirstSize};
  int shift_ = 52;
};

}  // namespace

void sum_groups(const Source& source, Axis along, std::span<const std::int64_t> codes,
                std::int64_t first, std::span<double> sums, std::span<bool> seen, Budget& budget) {
  Pacer pacer(budget);
  std::vector<Group> groups;
  groups.reserve(sums.size());
  while (groups.size() < sums.size()) {
    groups.resize(std::min(sums.size(), groups.size() + kBufferSize));
    pacer.poll(kBufferSize);
  }
  for_blocks(source, along, pacer, [&](std::size_t done, std::span<const double> x) {
    if (!ADDSUP_DISPATCH(add_to_groups(groups, x, &codes[done], first))) {
      throw std::invalid_argument("a group code is out of range");
    }
  });
  bool all_decided = true;
  for (std::size_t k = 0; k < groups.size(); ++k) {
    seen[k] = groups[k].seen;
    sums[k] = seen[k] ? ADDSUP_DISPATCH(round_one(groups[k].total, 1, source.format)) : 0.0;
    all_decided = all_decided && !std::isnan(sums[k]);
    pacer.poll();
  }
  groups = std::vector<Group>();
  if (!all_decided) settle(source, along, codes, first, sums, pacer);
}

std::vector<std::int64_t> number_keys(const char* keys, std::size_t width,
                                      std::span<std::int64_t> codes, Budget& budget) {
  constexpr std::size_t kBatch = 64;
  Pacer pacer(budget);
  KeyTable table;
  std::vector<std::int64_t> firsts;
  std::array<std::uint64_t, kBatch> hashes;
  for (std::size_t done = 0; done < codes.size(); done += kBatch) {
    const std::size_t count = std::min(kBatch, codes.size() - done);
    table.make_room(firsts.size() + count, pacer);
    for (std::size_t k = 0; k < count; ++k) {
      hashes[k] = hash_of(keys + (done + k) * width, width);
      table.expect(hashes[k]);
    }
    for (std::size_t i = done; i < done + count; ++i) {
      KeyTable::Slot& slot = table.find(hashes[i - done], [&](std::int64_t code) {
        return width <= 8 || std::memcmp(keys + firsts[code] * width, keys + i * width, width) == 0;
      });
      if (slot.code < 0) {
        slot = {hashes[i - done], static_cast<std::int64_t>(firsts.size())};
        firsts.push_back(static_cast<std::int64_t>(i));
      }
      codes[i] = slot.code;
    }
    pacer.poll(count * (1 + width / 64));
  }
  return firsts;
}

}  // namespace addsup::summation
