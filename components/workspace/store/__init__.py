"""Recordings, runs and uploads as files that outlive the server."""
