// Tables that rule out branches of the size search. Each answers "can `count` amounts from position
// `first` on total between rest - width and rest?" with no, or maybe:
//
//   tails      the totals of all subsets of 2, 3, ... amounts, hashed
//   residues   what subsets of each size can total, by remainder (residues.hpp)
//   failures   questions that the search has already answered with no
//
// A small search needs none, so each table is built only once the search has spent as much as the
// table costs. Together they stay within half of the memory limit.
#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "addsup/subsets/residues.hpp"
#include "addsup/subsets/runs.hpp"
#include "addsup/support/budget.hpp"
#include "addsup/support/huge_pages.hpp"

namespace addsup::subsets {

class Sieve {
 public:
  Sieve(const Runs& runs, std::int64_t width, Budget& budget);

  // Drops the tables, for runs that have changed.
  void clear();

  // Builds what `spent` steps of search have paid for, in a search for subsets of `size`.
  void grow(double spent, std::size_t size);

  [[nodiscard]] bool allows(std::size_t first, std::size_t count, std::int64_t rest) const {
    if (count - 2 < tails_.size()) {
      const Tails& tails = tails_[count - 2];
      if (tails.latest[slot(rest, tails.shift)] <= first >> coarseness_) return false;
    }
    if (!residues_.allows(first, count, rest)) return false;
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

  [[nodiscard]] std::size_t bytes() const { return static_cast<std::size_t>(bytes_); }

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

  bool reserve(double bytes);
  void grow_failures(double spent);
  void grow_residues(double spent, std::size_t size);
  bool grow_tails(double spent);

  const Runs& runs_;
  Pacer pacer_;
  double bytes_ = 0;
  std::int64_t width_;

  std::vector<Tails> tails_;  // for sizes 2, 3, ...
  int cell_bits_;             // totals are hashed in cells wider than the window
  int coarseness_;            // positions are shifted by this, to fit in a byte

  Residues residues_;
  Modulus modulus_;

  HugeVector<Failure> failures_;  // a cache: a newer entry replaces an older
  int failure_shift_ = 64;
};

}  // namespace addsup::subsets
