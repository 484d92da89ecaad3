"""Every change to the workspace is a job. It runs in a worker process, so that pages go on answering."""
