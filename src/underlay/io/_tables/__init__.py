"""Rows of cells, in text or in a workbook: their headings, ids, numbers and units."""
