"""From a user's file to a dataset: bytes to cells, cells to records, records to reports."""
