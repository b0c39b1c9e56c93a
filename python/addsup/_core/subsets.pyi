"""Types of cpp/bindings/subsets.cpp."""
