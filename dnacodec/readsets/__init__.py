"""Read files of every ordinary form to batches of clusters."""
