"""Guided Multiple Search for the capacitated vehicle routing problem."""
