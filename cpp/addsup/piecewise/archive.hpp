// An expression as one array of doubles, and back. Stored pickles hold this layout, so it is fixed.
//
// Nodes follow one another, operands first and the root last. Each starts with its Operation:
//   leaf:              vertex count, three numbers of Noise, the left and right rays (each a flag
//                      and a double-double), then x, y and slope of each vertex as double-doubles
//   sum, convolution:  the numbers of the two operands, counting nodes from 0
//   the others:        the number of the operand, a and b
//
// Hazard: the array may be damaged, so reading checks all that the other code relies on.
#pragma once

#include <span>
#include <vector>

#include "addsup/piecewise/expression.hpp"

namespace addsup::piecewise {

std::vector<double> write_archive(Node& root, Budget& budget);

// Throws std::invalid_argument if the array is damaged.
NodePointer read_archive(std::span<const double> archive, Budget& budget);

}  // namespace addsup::piecewise
