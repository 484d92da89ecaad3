"""Routes in a lab's terms: what the monomers are called, where they come from, and what their polymer is called."""
