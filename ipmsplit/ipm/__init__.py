"""The predictor-corrector method. It sees only the Newton protocol."""
