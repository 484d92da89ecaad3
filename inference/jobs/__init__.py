"""The jobs that know the workspace: design (plan, execute, store), batches, saved requests and isomers."""
