"""Types of cpp/bindings/convex.cpp."""
