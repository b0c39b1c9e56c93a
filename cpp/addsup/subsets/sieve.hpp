// Tables that rule out branches of the size search. Each answers "can `count` amounts from position
// `first` on total between rest - width and rest?" with no, or maybe.
//
// A small search needs none, so each table is built only once the search has spent as much as the
// table costs. Together they stay within half of the memory limit.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "addsup/subsets/ledger.hpp"
#include "addsup/support/huge_pages.hpp"

namespace addsup::subsets {

class Sieve {
 public:
  Sieve(const Ledger& ledger, Budget& budget);

  // Builds what `spent` steps of search have paid for, in a search for subsets of `size`.
  void grow(double spent, std::size_t size);

  [[nodiscard]] bool allows(std::size_t first, std::size_t count, std::int64_t rest) const {
    if (count - 2 < tails_.size()) {
      const Tails& tails = tails_[count - 2];
      if (tails.latest[slot(rest, tails.shift)] <= first >> coarseness_) return false;
    }
    if (modulus_ != 0 && (counts_[first * modulus_ + residue(rest)] >> count % 64 & 1) == 0) {
      return false;
    }
    if (count <= 2 || failures_.empty()) return true;
    const Failure& known = failures_[failure_slot(count, rest)];
    return known.rest != rest || known.count != count || known.first > first;
  }

  // Notes that the answer turned out to be no.
  void remember(std::size_t first, std::size_t count, std::int64_t rest) {
    if (failures_.empty()) return;
    failures_[failure_slot(count, rest)] = {rest, static_cast<std::uint32_t>(first),
                                            static_cast<std::uint32_t>(count)};
  }

 private:
  // The totals of all subsets of one size, hashed: 1 + the latest position at which one starts.
  struct Tails {
    HugeVector<std::uint8_t> latest;
    int shift;
  };

  struct Failure {
    std::int64_t rest;
    std::uint32_t first, count;
  };

  static std::size_t scatter(std::uint64_t key, int shift) {
    key *= 0x9e3779b97f4a7c15;
    return (key ^ key >> 32) * 0xd6e8feb86659fd93 >> shift;
  }

  [[nodiscard]] std::size_t slot(std::int64_t total, int shift) const {
    return scatter(static_cast<std::uint64_t>(total >> cell_bits_), shift);
  }

  [[nodiscard]] std::size_t failure_slot(std::size_t count, std::int64_t rest) const {
    return scatter(static_cast<std::uint64_t>(rest) + count * 0x2545f4914f6cdd1d, failure_shift_);
  }

  [[nodiscard]] std::size_t residue(std::int64_t total) const {
    const auto modulus = static_cast<std::int64_t>(modulus_), rest = total % modulus;
    return static_cast<std::size_t>(rest < 0 ? rest + modulus : rest);
  }

  bool reserve(double bytes);
  void grow_failures(double spent);
  void grow_residues(double spent);
  bool grow_tails(double spent);

  const Ledger& ledger_;
  Budget& budget_;
  Pacer pacer_;
  double bytes_ = 0;
  std::int64_t width_;

  std::vector<Tails> tails_;  // for sizes 2, 3, ...
  int cell_bits_;             // totals are hashed in cells wider than the window
  int coarseness_;            // positions are shifted by this, to fit in a byte

  // For each position and remainder, the sizes modulo 64 of the later subsets that suit it.
  std::vector<std::uint64_t> counts_;
  std::size_t modulus_ = 0, planned_modulus_ = 0;

  HugeVector<Failure> failures_;  // a cache: a newer entry replaces an older
  int failure_shift_ = 64;
};

}  // namespace addsup::subsets
