"""The harness for speed and memory: bogeo beside other libraries, and on its own."""
