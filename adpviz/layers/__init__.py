"""One module a layer: its picture or marks, its key, its line in the probe and its options."""
