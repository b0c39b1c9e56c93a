"""Public calls timed beside their peers. Run ``python -m bench.peers --help``."""
