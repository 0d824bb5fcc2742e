"""From a model to one that is easier to post, with a way back to the first."""
