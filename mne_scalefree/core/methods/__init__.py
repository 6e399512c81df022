"""How a method declares itself to the main job and the estimators."""
