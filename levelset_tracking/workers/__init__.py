"""Worker processes that hold objects and run functions on them, free of this process's GIL."""
