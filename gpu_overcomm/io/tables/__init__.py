"""Tables of any origin: which column is which, Parquet, workbooks, and writing them."""
