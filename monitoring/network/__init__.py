"""Planning of spectrum monitoring networks over terrain: Report ITU-R SM.2356."""
