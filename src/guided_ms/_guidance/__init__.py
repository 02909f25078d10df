"""What steers the search: the S19/S20 threshold, the 31 features and the ONNX scorer."""
