"""What `solve` is made of: runs of the interior point method, their log, and the search for a verdict."""
