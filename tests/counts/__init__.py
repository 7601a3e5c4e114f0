"""Counts the work of newtonls and newtonpod on many small cases. Unlike times, counts are free of noise."""
