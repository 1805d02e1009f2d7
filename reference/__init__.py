"""Reference implementations of five papers, one file each, and the parts they share."""
