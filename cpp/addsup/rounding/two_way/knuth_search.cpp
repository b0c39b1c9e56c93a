// Knuth's algorithm, with nothing added. Begin with the arcs of desirability above one half. From
// each a_j in turn, send one unit along an augmenting path found breadth first. Where there is no
// such path, admit special arcs, the most desirable first, until there is.
#include "addsup/rounding/two_way/slot_graph.hpp"
#include "addsup/rounding/two_way/slot_search.hpp"

namespace addsup::rounding {

void knuth_search(SlotGraph& graph, std::int64_t enough, Budget& budget) {
  SlotSearch search(graph, budget);
  std::int64_t threshold = enough;
  // The free nodes of side 0 are the a_j, and an amount that is forced up.
  for (std::int32_t v = 0; v < std::ssize(graph.nodes); ++v) {
    if (graph.side(v) == 0 && graph.nodes[v].mate == kNone) search.augment_from(v, threshold);
  }
}

}  // namespace addsup::rounding
