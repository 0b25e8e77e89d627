"""Running a model: steps, jobs and their reuse."""
