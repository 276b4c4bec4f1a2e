SELECT rowid AS position, note FROM meta.note
