"""`tope report`: chooses the documents, drafts them, and writes them to `out/`."""
