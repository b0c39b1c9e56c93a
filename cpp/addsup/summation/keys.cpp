// The hash table that numbers keys.
#include "addsup/summation/keys.hpp"

#include <algorithm>
#include <array>
#include <cstring>

#include "addsup/summation/prefetch.hpp"

namespace addsup::summation {
namespace {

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
