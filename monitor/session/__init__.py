"""Stored sessions: record, reopen, verify, review and export."""
