"""One module for each file format. It only decodes; `pipeline` decides what the columns mean."""
