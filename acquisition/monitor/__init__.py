"""Unattended logging at a fixed place."""
