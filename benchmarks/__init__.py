"""Measurements of speed, memory and calibration. See docs/benchmarks.md."""
