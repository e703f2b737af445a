"""The readers of mortality tables and improvement scales, in the layouts in which they are published."""
