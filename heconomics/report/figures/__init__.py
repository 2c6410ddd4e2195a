"""Each function here takes a result and returns a Chart."""
