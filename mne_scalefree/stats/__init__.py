"""Effects and scores, from features and a design. This imports scikit-learn."""
