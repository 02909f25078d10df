"""The Guided-MS loop and the components that fill it. Private."""
