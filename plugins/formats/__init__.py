"""The readers of general file formats, one to a file. ``hooks`` lists them in the order tried."""
