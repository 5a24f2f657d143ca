"""A document is laid out once, in `layout`'s terms, and the layout is written as a PDF or a workbook."""
