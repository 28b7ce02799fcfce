"""GNSS receivers: the port, NMEA and UBX, and RTK corrections."""
