// Runs the passes over a decomposed network. Threads take its branches, a run of them each, and the
// calling thread takes the trunk, which is all the other steps. No step's result depends on that.
#include "addsup/flow/flow.hpp"

#include <deque>
#include <utility>

#include "addsup/flow/flow_passes.hpp"
#include "addsup/support/threads.hpp"

namespace addsup::flow {
namespace {

constexpr std::size_t kLeastStepsForThread = std::size_t{1} << 15;

template <class Integer>
class Solver {
 public:
  Solver(const Network& network, const Decomposition& decomposition, Budget& budget)
      : network_(network), decomposition_(decomposition), budget_(budget) {}

  FlowAnswer solve(std::size_t threads) {
    hand_on_supplies();
    if (answer_.verdict != Verdict::optimal) return std::move(answer_);
    share_out(threads);
    const auto build = [](Run& run, Stretch steps) { run.build_curves(steps); };
    rise_in_workers(build);
    // Only a pass in order can tell which fault comes first.
    if (std::ranges::any_of(workers_, &Worker::failed)) {
      share_out(1);
    }
    rise_in_trunk(&Run::parts, build);
    if (answer_.verdict == Verdict::optimal && trunk_->cycle) {
      answer_.fail(Verdict::unbounded, *trunk_->cycle, Integer{});
    }
    if (answer_.verdict != Verdict::optimal) return std::move(answer_);

    answer_.flow.resize(network_.tail.size() * kWords<Integer>);
    descend(&Run::flows, [&](Run& run, Stretch steps) { run.split_flows(steps, answer_.flow); });
    if (network_.terminals) return std::move(answer_);

    const auto find = [](Run& run, Stretch steps) { run.find_rises(steps); };
    rise_in_workers(find);
    rise_in_trunk(&Run::rises, find);
    answer_.potential.resize(network_.supply.size());
    descend(&Run::ends,
            [&](Run& run, Stretch steps) { run.set_potentials(steps, answer_.potential); });
    return std::move(answer_);
  }

 private:
  using Run = Passes<Integer>;

  // One thread's branches.
  struct Worker {
    std::span<const Stretch> branches;
    FlowAnswer fault;
    std::unique_ptr<Run> run;

    [[nodiscard]] bool failed() const { return fault.verdict != Verdict::optimal || run->cycle; }
  };

  void hand_on_supplies() {
    Pacer pacer(budget_);
    auto& [amount, any] = supplies_;
    amount.reserve(decomposition_.absorber.size());
    any.resize(decomposition_.absorber.size());
    for (std::size_t node = 0; node < any.size(); ++node, pacer.poll()) {
      amount.push_back(read<Integer>(network_.supply, node));
      if (amount.back() != 0) any[node] = true;
    }
    for (const NodeId node : decomposition_.order) {
      pacer.poll();
      if (!any[node]) continue;
      if (const NodeId absorber = decomposition_.absorber[node]; absorber != kNoNode) {
        amount[absorber] += amount[node];
        any[absorber] = true;
      } else if (network_.matters(amount[node])) {
        return answer_.fail(Verdict::unbalanced, node, amount[node]);
      }
    }
  }

  std::unique_ptr<Run> make_run(std::size_t steps, FlowAnswer& answer) {
    return std::make_unique<Run>(network_, decomposition_, supplies_, steps, answer, budget_);
  }

  void share_out(std::size_t threads) {
    workers_.clear();
    std::span<const Stretch> rest = decomposition_.branches;
    std::size_t left = 0;
    for (const Stretch& branch : rest) left += branch.size();
    threads = thread_count(threads, left / kLeastStepsForThread);
    trunk_ = make_run(decomposition_.program.size() - (threads > 1 ? left : 0), answer_);
    if (threads == 1) return;
    for (; !rest.empty(); --threads) {
      std::size_t count = 0;
      std::size_t steps = 0;
      while (steps * threads < left) steps += rest[count++].size();
      Worker& worker = workers_.emplace_back();
      worker.branches = rest.first(count);
      worker.run = make_run(steps, worker.fault);
      rest = rest.subspan(count);
      left -= steps;
    }
  }

  // Lanes go up their last branch first, which leaves the first on top of the stack.
  template <class Pass>
  void rise_in_workers(const Pass& pass) {
    parallel_for(workers_.size(), workers_.size(), budget_, [&](std::size_t k, std::size_t) {
      const Worker& worker = workers_[k];
      for (std::size_t i = worker.branches.size(); i-- > 0;) pass(*worker.run, worker.branches[i]);
    });
  }

  template <class Stack, class Pass>
  void rise_in_trunk(Stack Run::* stack, const Pass& pass) {
    std::size_t begin = 0;
    for (const Worker& worker : workers_) {
      for (const Stretch& branch : worker.branches) {
        pass(*trunk_, {begin, branch.begin});
        (*trunk_.*stack).push_back(pop(*worker.run.*stack));
        begin = branch.end;
      }
    }
    pass(*trunk_, {begin, decomposition_.program.size()});
  }

  template <class Stack, class Pass>
  void descend(Stack Run::* stack, const Pass& pass) {
    std::size_t end = decomposition_.program.size();
    for (std::size_t k = workers_.size(); k-- > 0;) {
      const Worker& worker = workers_[k];
      for (std::size_t i = worker.branches.size(); i-- > 0;) {
        pass(*trunk_, {worker.branches[i].end, end});
        (*worker.run.*stack).push_back(pop(*trunk_.*stack));
        end = worker.branches[i].begin;
      }
    }
    parallel_for(workers_.size(), workers_.size(), budget_, [&](std::size_t k, std::size_t) {
      for (const Stretch& branch : workers_[k].branches) pass(*workers_[k].run, branch);
    });
    pass(*trunk_, {0, end});
  }

  const Network& network_;
  const Decomposition& decomposition_;
  Budget& budget_;
  Supplies<Integer> supplies_;
  FlowAnswer answer_;
  std::unique_ptr<Run> trunk_;
  std::deque<Worker> workers_;  // which never move
};

}  // namespace

FlowAnswer solve_flow(const Network& network, std::size_t threads, Budget& budget) {
  const std::size_t nodes = network.supply.size() / (network.wide ? 2 : 1);
  Decomposition parts = decompose(network.tail, network.head, nodes, network.terminals, budget);
  if (!parts.left_over.empty()) {
    FlowAnswer answer;
    answer.verdict = Verdict::not_series_parallel;
    answer.places = std::move(parts.left_over);
    return answer;
  }
  if (network.wide) return Solver<Int128>(network, parts, budget).solve(threads);
  return Solver<std::int64_t>(network, parts, budget).solve(threads);
}

}  // namespace addsup::flow
