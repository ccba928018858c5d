"""Tests of a rig in still water, and the model that is fitted to them."""
