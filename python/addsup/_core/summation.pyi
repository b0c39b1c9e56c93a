"""Types of cpp/bindings/summation.cpp."""
