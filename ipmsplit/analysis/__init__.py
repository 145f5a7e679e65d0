"""What follows a solve: solving again after a change, explaining a verdict, and ranging."""
