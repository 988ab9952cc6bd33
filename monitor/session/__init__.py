"""Stored sessions: record, reopen, verify and export."""
