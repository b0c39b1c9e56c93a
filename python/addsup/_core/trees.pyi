"""Types of cpp/bindings/trees.cpp."""
