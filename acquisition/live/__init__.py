"""The live feed: guidance, raw ERP and coverage, worked out beside the recording and served to the windows."""
