#include "addsup/text/writer.hpp"

#include <algorithm>
#include <array>
#include <cassert>
#include <charconv>
#include <string_view>

namespace addsup {
namespace {

void append_number(const NumberColumn& numbers, std::size_t line, std::string& out) {
  assert(static_cast<std::size_t>(numbers.form[line]) < numbers.affixes.size());
  const Affixes& affixes = numbers.affixes[numbers.form[line]];
  const auto bits = static_cast<std::uint64_t>(numbers.digits[line]);
  std::array<char, 20> buffer{};
  const char* const end = std::to_chars(buffer.data(), buffer.data() + buffer.size(),
                                        numbers.digits[line] < 0 ? 0 - bits : bits)
                              .ptr;
  const std::string_view digits(buffer.data(), end - buffer.data());
  const std::size_t whole = digits.size() - std::min(digits.size(), numbers.places);
  out += affixes.before;
  if (whole == 0) out += '0';
  for (std::size_t k = 0; k < whole; ++k) {
    out += digits[k];
    const std::size_t left = whole - k - 1;
    if (left >= 3 && (numbers.lakh ? left % 2 == 1 : left % 3 == 0)) out += numbers.group_mark;
  }
  if (numbers.places > 0) {
    out += numbers.decimal_mark;
    out.append(numbers.places - (digits.size() - whole), '0');
    out += digits.substr(whole);
  }
  out += affixes.after;
}

// Quotes the cell that runs from `start` to the end of the text, if it needs it.
void quote_last(std::string& out, std::size_t start, char separator) {
  const auto special = [=](char c) { return c == separator || c == '"' || c == '\n' || c == '\r'; };
  if (std::ranges::none_of(std::string_view(out).substr(start), special)) return;
  const std::string cell = out.substr(start);
  out.resize(start);
  out += '"';
  for (const char c : cell) out.append(c == '"' ? 2 : 1, c);
  out += '"';
}

}  // namespace

std::string join_cells(const CellsView& cells, const Lines& lines,
                       std::span<const NumberColumn> numbers, Budget& budget) {
  assert(lines.rows.size() == lines.counts.size());
  assert(lines.guarded.size() + 1 == cells.cell_start.size());
  std::vector<const NumberColumn*> by_column;
  for (const NumberColumn& column : numbers) {
    assert(column.digits.size() == lines.rows.size() && column.form.size() == lines.rows.size());
    by_column.resize(std::max(by_column.size(), column.column + 1));
    by_column[column.column] = &column;
  }
  Pacer pacer(budget);
  std::string out;
  out.reserve(cells.text.size() + cells.cell_start.size() + 8 * lines.rows.size());
  for (std::size_t line = 0; line < lines.rows.size(); ++line) {
    const std::size_t row = lines.rows[line], count = lines.counts[line];
    pacer.poll(count + 1);
    for (std::size_t column = 0; column < count; ++column) {
      if (column > 0) out += lines.separator;
      const std::size_t start = out.size();
      const NumberColumn* const replaced = column < by_column.size() ? by_column[column] : nullptr;
      if (replaced != nullptr && replaced->form[line] >= 0) {
        append_number(*replaced, line, out);
      } else if (std::span<const std::uint8_t> text = cells.at(row, column); !text.empty()) {
        if (lines.guarded[cells.row_start[row] + column] != 0) out += '\'';
        while (!text.empty() && text.front() == 1) text = text.subspan(1);
        out.append(reinterpret_cast<const char*>(text.data()), text.size());
      }
      quote_last(out, start, lines.separator);
    }
    out += lines.line_end;
  }
  return out;
}

}  // namespace addsup
