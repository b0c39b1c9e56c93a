"""Benchmarks: public calls beside their peers, and C++ microbenchmarks."""
