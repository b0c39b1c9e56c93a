"""Types of cpp/bindings/rounding.cpp."""
