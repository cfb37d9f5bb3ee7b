"""Simulators of synthesis, sampling and sequencing."""
