"""What summaries, comparisons and notes say."""
