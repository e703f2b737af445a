"""What the company's experience gives: transition intensities, and actual against expected deaths."""
