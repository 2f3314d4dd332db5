"""Text, JSON, workbooks, Parquet and DataFrames, packed or not, each read into a grid of cells."""
