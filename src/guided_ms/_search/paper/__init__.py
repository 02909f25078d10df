"""The components of the published algorithm, and its baseline MNS-TS."""
