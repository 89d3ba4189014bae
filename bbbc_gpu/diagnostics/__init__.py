"""Checks and measurements that users run on their own hardware."""
