"""Reading tasks, their precedences and their resources, in any spelling."""
