// Splitting delimited text into cells, and reducing cells to shapes, levels and words.
#include "addsup/text/delimited.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>
#include <functional>
#include <limits>
#include <numeric>
#include <stdexcept>
#include <unordered_map>

#include "addsup/support/checked.hpp"
#include "addsup/support/errors.hpp"

namespace addsup {
namespace {

bool is_space(int c) { return c == ' ' || c == '\t'; }
bool is_line_end(int c) { return c == '\n' || c == '\r'; }
bool is_digit(int c) { return c >= '0' && c <= '9'; }
int to_lower(int c) { return c >= 'A' && c <= 'Z' ? c + ('a' - 'A') : c; }
bool is_letter(int c) { return c >= 0x80 || (to_lower(c) >= 'a' && to_lower(c) <= 'z'); }

class Splitter {
 public:
  Splitter(std::string_view input, char separator)
      : at_(input.data()), end_(input.data() + input.size()), separator_(separator) {
    for (const char c : {separator, '\n', '\r'}) ends_cell_[static_cast<std::uint8_t>(c)] = true;
    if (separator == ' ') ends_cell_['\t'] = true;
    cells_.text.resize(input.size());
    const std::size_t lines = std::ranges::count(input, '\n') + 2;
    cells_.cell_start.reserve(input.size() / 4);
    cells_.row_start.reserve(lines);
    cells_.row_width.reserve(lines);
    cells_.cell_start.push_back(0);
    cells_.row_start.push_back(0);
    out_ = cells_.text.data();
  }

  Cells split(Budget& budget) && {
    Pacer pacer(budget);
    while (at_ != end_) {
      std::uint32_t count = 0;
      std::uint32_t width = 0;
      do {
        pacer.poll();
        ++count;
        if (copy_cell()) width = count;
      } while (take_separator());
      cells_.row_start.push_back(cells_.cell_start.size() - 1);
      cells_.row_width.push_back(width);
    }
    cells_.text.resize(cells_.cell_start.back());
    return std::move(cells_);
  }

 private:
  [[nodiscard]] bool ends_cell(const char* at) const {
    return at == end_ || ends_cell_[static_cast<std::uint8_t>(*at)];
  }

  [[nodiscard]] const char* skip_padding(const char* at) const {
    while (at != end_ && (*at == ' ' || (*at == '\t' && separator_ == ' '))) ++at;
    return at;
  }

  // Returns whether the cell holds anything but spaces.
  bool copy_cell() {
    std::uint8_t* const start = out_;
    const char* first = skip_padding(at_);
    if (separator_ == ' ') at_ = first;
    if (first != end_ && *first == '"') copy_quoted(first + 1);
    // Locals, because a byte store could alias the members.
    const char* at = at_;
    std::uint8_t* out = out_;
    while (!ends_cell(at)) *out++ = *at++;
    at_ = at;
    out_ = out;
    cells_.cell_start.push_back(out - cells_.text.data());
    return !std::all_of(start, out, is_space);
  }

  void copy_quoted(const char* at) {
    bool several_lines = false;
    for (; at != end_; ++at) {
      const bool quote = *at == '"';
      if (quote) ++at;
      if (quote && (at == end_ || *at != '"')) {
        // Text after the closing quote is harmless on one line, but across lines it shows
        // that this quote was meant to open a later cell.
        if (several_lines && !ends_cell(separator_ == ' ' ? at : skip_padding(at))) break;
        at_ = at;
        return;
      }
      several_lines = several_lines || is_line_end(*at);
      *out_++ = *at;
    }
    throw std::invalid_argument("row " + std::to_string(cells_.row_start.size()) +
                                ": a cell opens a quote (\") that is never closed");
  }

  // Returns whether another cell follows in this row.
  bool take_separator() {
    if (at_ == end_) return false;
    const char c = *at_++;
    if (c == '\r' && at_ != end_ && *at_ == '\n') ++at_;
    return !is_line_end(c);
  }

  const char* at_;
  const char* end_;
  char separator_;
  std::array<bool, 256> ends_cell_{};
  Cells cells_;
  std::uint8_t* out_;
};

// Writes the shape, which is as long as the text, and returns the digits. `tail` gets its last 16
// bytes.
std::int64_t take_shape(std::span<const std::uint8_t> text, char* shape, UInt128& tail) {
  constexpr std::uint64_t kFull = 100'000'000'000'000'000;
  std::uint64_t digits = 0;
  bool seen = false, too_long = false, in_exponent = false;
  for (std::uint8_t c : text) {
    if (is_digit(c) && !in_exponent) {
      too_long |= digits >= kFull;
      digits = digits * 10 + (c - '0');
      c = seen || c != '0' ? '9' : '0';
      seen = true;
    } else {
      in_exponent |= seen && to_lower(c) == 'e';
    }
    *shape++ = static_cast<char>(c);
    tail = tail << 8 | c;
  }
  return too_long ? -1 : static_cast<std::int64_t>(digits);
}

// The `tail` of take_shape, and the digits, for a cell of at most 8 bytes with no letter. Nearly
// all figures are like that, and here no branch depends on where their point or their end lies.
std::int64_t take_short(std::uint64_t bytes, std::size_t size, UInt128& tail) {
  constexpr std::uint64_t kOnes = 0x0101010101010101;
  const std::uint64_t text = __builtin_bswap64(bytes) >> (64 - 8 * size);
  const std::uint64_t values = text ^ (kOnes * '0');
  const std::uint64_t digit = ~(values + kOnes * (0x80 - 10)) >> 7 & kOnes;
  const std::uint64_t mask = digit * 0xFF;
  const std::uint64_t first = std::bit_floor(digit) * 0xFF;
  const std::uint64_t nines = mask & ~((values & first) == 0 ? first : 0);
  tail = (text & ~nines) | (kOnes * '9' & nines);
  const std::uint64_t kept = values & mask, factors = kOnes + 9 * digit;
  std::uint64_t digits = 0;
  for (int shift = 56; shift >= 0; shift -= 8) {
    digits = digits * (factors >> shift & 0xFF) + (kept >> shift & 0xFF);
  }
  return static_cast<std::int64_t>(digits);
}

// The 8 bytes from the start of a cell that take_short can read, or else 0.
std::uint64_t short_bytes(const CellsView& cells, std::span<const std::uint8_t> text) {
  std::uint64_t bytes = 0;
  if (std::endian::native != std::endian::little || text.size() - 1 >= sizeof bytes ||
      std::to_address(cells.text.end()) - text.data() < 8) {
    return 0;
  }
  std::memcpy(&bytes, text.data(), sizeof bytes);
  return (bytes & 0xC0C0C0C0C0C0C0C0) << (64 - 8 * text.size()) == 0 ? bytes : 0;
}

}  // namespace

Cells split_cells(std::string_view input, char separator, Budget& budget) {
  if (input.size() >= std::numeric_limits<std::uint32_t>::max() - 1) {
    throw LimitError("the text is 4 GiB or more");
  }
  return Splitter(input, separator).split(budget);
}

Shapes column_shapes(const CellsView& cells, std::span<const std::int64_t> rows, std::size_t column,
                     Budget& budget) {
  Pacer pacer(budget);
  Shapes result;
  result.shape.reserve(rows.size());
  result.digits.reserve(rows.size());
  std::unordered_map<std::string, std::int32_t> known;
  // The last shape seen with each hash; it spares the map nearly every look-up.
  struct Seen {
    UInt128 tail = 0;
    std::size_t size = std::string::npos;
    std::int32_t index = 0;
  };
  std::array<Seen, 1024> recent{};
  std::string buffer;
  for (const std::int64_t row : rows) {
    pacer.poll();
    const std::span<const std::uint8_t> text = cells.at(row, column);
    if (buffer.size() < text.size()) buffer.resize(text.size());
    UInt128 tail = 0;
    const std::uint64_t bytes = short_bytes(cells, text);
    result.digits.push_back(bytes != 0 ? take_short(bytes, text.size(), tail)
                                       : take_shape(text, buffer.data(), tail));
    const std::string_view shape(buffer.data(), text.size());
    const auto hash = static_cast<std::uint64_t>(tail + (tail >> 64) * 31);
    Seen& seen = recent[hash * 0x9E3779B97F4A7C15U >> 54];
    // Reading back bytes that were just written stalls, so short shapes go by their tails.
    if (seen.tail != tail || seen.size != shape.size() ||
        (shape.size() > sizeof tail && result.distinct[seen.index] != shape)) {
      UInt128 unused = 0;
      take_shape(text, buffer.data(), unused);
      const auto [place, added] =
          known.try_emplace(std::string(shape), static_cast<std::int32_t>(known.size()));
      if (added) result.distinct.emplace_back(shape);
      seen = {tail, shape.size(), place->second};
    }
    result.shape.push_back(seen.index);
  }
  return result;
}

Levels column_levels(const CellsView& cells, std::span<const std::int64_t> rows, std::size_t column,
                     Budget& budget) {
  Pacer pacer(budget);
  Levels result;
  result.level.reserve(rows.size());
  std::unordered_map<std::string_view, std::int32_t> known;
  for (const std::int64_t row : rows) {
    pacer.poll();
    const std::span<const std::uint8_t> bytes = cells.at(row, column);
    const std::string_view text(reinterpret_cast<const char*>(bytes.data()), bytes.size());
    const auto [place, added] = known.try_emplace(text, static_cast<std::int32_t>(known.size()));
    if (added) result.distinct.push_back(text);
    result.level.push_back(place->second);
  }
  return result;
}

std::vector<std::int64_t> rows_like_formulas(const CellsView& cells, std::size_t column,
                                             Budget& budget) {
  // In UTF-8, C2 and E1 to E3 begin the other spaces, and EF the wide forms.
  constexpr std::string_view kFirstBytes = "=+-@\xC2\xE1\xE2\xE3\xEF";
  std::array<bool, 256> suspect{};
  for (const char c : kFirstBytes) suspect[static_cast<std::uint8_t>(c)] = true;
  Pacer pacer(budget);
  std::vector<std::int64_t> found;
  for (std::size_t row = 0; row + 1 < cells.row_start.size(); ++row) {
    pacer.poll();
    const std::span<const std::uint8_t> text = cells.at(row, column);
    const auto first = std::ranges::find_if(text, [](int c) { return c > ' '; });
    if (first != text.end() && suspect[*first]) found.push_back(static_cast<std::int64_t>(row));
  }
  return found;
}

std::vector<std::int64_t> rows_with_word(const CellsView& cells, std::size_t column,
                                         std::span<const std::string> words, Budget& budget) {
  // For each first byte, the lengths of the words as bits; few other words pass this.
  std::array<std::uint64_t, 256> lengths{};
  const auto bit = [](std::size_t length) { return std::uint64_t{1} << length % 64; };
  for (const std::string& word : words) {
    lengths[static_cast<std::uint8_t>(word[0])] |= bit(word.size());
  }
  const auto is_word = [&](auto first, auto last) {
    return (lengths[to_lower(*first)] & bit(last - first)) != 0 &&
           std::ranges::any_of(words, [&](const std::string& word) {
             return std::equal(first, last, word.begin(), word.end(), [](int a, char b) {
               return to_lower(a) == static_cast<std::uint8_t>(b);
             });
           });
  };
  const auto has_word = [&](std::span<const std::uint8_t> text) {
    // Most cells are figures and dates, which this rules out without a branch a character.
    if (std::accumulate(text.begin(), text.end(), 0, std::bit_or()) < 0x40) return false;
    const auto letter = [](int c) { return is_letter(c); };
    const auto first = std::ranges::find_if(text, letter);
    if (first == text.end()) return false;
    const auto last = std::find_if(text.rbegin(), text.rend(), letter);
    return is_word(first, std::find_if_not(first, text.end(), letter)) ||
           is_word(std::find_if_not(last, text.rend(), letter).base(), last.base());
  };

  Pacer pacer(budget);
  std::vector<std::int64_t> found;
  for (std::size_t row = 0; row + 1 < cells.row_start.size(); ++row) {
    pacer.poll();
    if (has_word(cells.at(row, column))) found.push_back(static_cast<std::int64_t>(row));
  }
  return found;
}

}  // namespace addsup
