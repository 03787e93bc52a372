"""Scaling on simulated ranks."""
