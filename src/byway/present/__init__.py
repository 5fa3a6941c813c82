"""What the command line and the server share: places from text, documents, pictures."""
