"""A few plain sentences about a region, for the page and the command line alike."""
