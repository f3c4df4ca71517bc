"""What belongs to the paper of Zhang, Fang and Wang alone: its folder of results, and the check of its 18 tables."""
