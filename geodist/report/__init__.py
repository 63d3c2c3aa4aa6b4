"""The report: one offline page, with its figures also as files."""
