"""Weak scaling on simulated ranks."""
