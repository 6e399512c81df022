"""What a recording says of itself: its channels, header and pauses."""
