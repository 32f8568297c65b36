"""The heart: beat templates, rhythms and breathing."""
