"""One HTTP client for every service, and how its downloads share the link."""
