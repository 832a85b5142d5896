"""What a report says: its sections, and the label of each figure."""
