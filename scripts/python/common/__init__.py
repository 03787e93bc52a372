"""What the scripts share: running a case, reading its results, and the look of pictures."""
