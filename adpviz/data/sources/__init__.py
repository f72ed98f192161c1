"""Where files come from: NOAA's buckets and the user's folders."""
