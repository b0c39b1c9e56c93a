"""Types of cpp/bindings/storage.cpp."""
