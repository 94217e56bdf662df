"""What is wrong or doubtful about a calibration, one file for each family of faults."""
