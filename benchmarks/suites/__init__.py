"""One module for each area, with a `TITLE`, and `run(data)`, which yields `Table`s."""
