"""The tuned components of the Guided-MS loop."""
