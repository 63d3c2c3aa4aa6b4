"""Reading and writing files, wherever fsspec can reach them."""
