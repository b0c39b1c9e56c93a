// The private extension addsup._core: one submodule a binding file, and the error classes.
#include <exception>
#include <string>
#include <utility>

#include "addsup/support/arithmetic_kernel.hpp"
#include "addsup/support/cpu.hpp"
#include "addsup/support/errors.hpp"
#include "addsup/support/memory.hpp"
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
  if (const char* fault = ADDSUP_DISPATCH(arithmetic_fault())) {
    throw py::import_error(std::string("addsup cannot give exact answers here: ") + fault);
  }
  py::register_local_exception_translator(translate);
  core.attr("cpu") = active_cpu() == Cpu::avx2 ? "avx2" : "baseline";
  core.def("peak_memory", &peak_memory);
  for (const auto& [name, bind] : {std::pair{"amounts", &for_amounts::bind},
                                   {"text", &for_text::bind},
                                   {"summation", &for_summation::bind},
                                   {"addition", &for_addition::bind},
                                   {"rounding", &for_rounding::bind},
                                   {"piecewise", &for_piecewise::bind},
                                   {"flow", &for_flow::bind},
                                   {"storage", &for_storage::bind},
                                   {"trees", &for_trees::bind},
                                   {"subsets", &for_subsets::bind},
                                   {"chains", &for_chains::bind}}) {
    py::module_ submodule = core.def_submodule(name);
    bind(submodule);
  }
}

}  // namespace addsup::bindings
