"""How well the models predict, and how often intervals and summaries hold."""
