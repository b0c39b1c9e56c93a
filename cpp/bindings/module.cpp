// The private extension addsup._core: one submodule a binding file, and the error classes.
#include <exception>
#include <utility>

#include "addsup/support/cpu.hpp"
#include "addsup/support/errors.hpp"
#include "bindings/common.hpp"

namespace addsup::bindings {
namespace {

void raise(const char* name, const std::exception& error) {
  py::set_error(py::module_::import("addsup._errors").attr(name), error.what());
}

void translate(std::exception_ptr failure) {
  try {
    std::rethrow_exception(std::move(failure));
  } catch (const InfeasibleError& error) {
    raise("InfeasibleError", error);
  } catch (const UnboundedError& error) {
    raise("UnboundedError", error);
  } catch (const LimitError& error) {
    raise("LimitError", error);
  }
}

}  // namespace

PYBIND11_MODULE(_core, core) {
  py::register_local_exception_translator(translate);
  core.attr("cpu") = active_cpu() == Cpu::avx2 ? "avx2" : "baseline";
  for (const auto& [name, bind] : {std::pair{"amounts", &bind_amounts},
                                   {"text", &bind_text},
                                   {"summation", &bind_summation},
                                   {"addition", &bind_addition},
                                   {"rounding", &bind_rounding},
                                   {"piecewise", &bind_piecewise},
                                   {"flow", &bind_flow},
                                   {"storage", &bind_storage},
                                   {"trees", &bind_trees},
                                   {"subsets", &bind_subsets},
                                   {"chains", &bind_chains}}) {
    py::module_ submodule = core.def_submodule(name);
    bind(submodule);
  }
}

}  // namespace addsup::bindings
