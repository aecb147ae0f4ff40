"""The test of whether neighbouring lines are steady, or one unsteady line. Start at ``groups``."""
