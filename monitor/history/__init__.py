"""What has happened so far, kept in bounded memory for the screen and the report. No Qt."""
