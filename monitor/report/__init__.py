"""The case report: a PDF of two or three pages, made with no display."""
