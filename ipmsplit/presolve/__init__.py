"""From the user's model to a smaller, scaled standard form, and back."""
