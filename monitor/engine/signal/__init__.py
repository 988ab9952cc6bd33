"""What happens before any measure: conditioning, gaps, quality and the primary channel."""
