"""Tables and charts: their headers, their cells, and the role of each column."""
