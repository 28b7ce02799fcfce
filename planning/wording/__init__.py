"""What a plan says, in each language and in the pilot's units."""
