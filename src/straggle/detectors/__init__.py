"""What a detector records: the ion's loss, less what electrons carry off, and with noise."""
