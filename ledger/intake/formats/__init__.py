"""Text, workbooks, Parquet and DataFrames, each read into a grid of cells."""
