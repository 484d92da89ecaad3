"""The web pages of a workspace. None of this is public API: `polyseek app` starts them."""
