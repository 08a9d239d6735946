"""A tree as a plan for people: a page, a workbook or a GIS layer."""
