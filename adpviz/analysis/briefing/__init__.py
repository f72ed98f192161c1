"""What a briefing states of a region: its cover, trend, counties and fires."""
