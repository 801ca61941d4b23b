"""The stages in order: from a source to a record, and from a record to an edited or fresh one."""
