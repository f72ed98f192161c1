"""Surface PM2.5 monitors, from EPA AirNow or from the user's files."""
