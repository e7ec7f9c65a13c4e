"""From records of labels and numbers to a Dataset."""
